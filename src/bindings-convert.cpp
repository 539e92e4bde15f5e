#include "bindings-convert.h"

#include <string>
#include <vector>

#include "bindings-user-family.h"
#include "core/margins/registry.h"

crm::Mixture mixture_from(const Rcpp::List& family) {
  return {Rcpp::as<std::vector<std::string>>(family["components"]),
          Rcpp::as<std::vector<int>>(family["sizes"]),
          Rcpp::as<std::vector<double>>(family["parameters"])};
}

std::shared_ptr<const crm::AmountFamily> amount_family_from(const Rcpp::List& family) {
  if (family.containsElementNamed("callbacks")) return std::make_shared<UserAmount>(family);
  if (family.containsElementNamed("components")) {
    return std::make_shared<crm::Mixture>(mixture_from(family));
  }
  return crm::make_family<crm::AmountFamily>(Rcpp::as<std::string>(family["name"]),
                                             Rcpp::as<std::vector<double>>(family["parameters"]));
}

std::shared_ptr<const crm::CountFamily> count_family_from(const Rcpp::List& family) {
  if (family.containsElementNamed("callbacks")) return std::make_shared<UserCount>(family);
  return crm::make_family<crm::CountFamily>(Rcpp::as<std::string>(family["name"]),
                                            Rcpp::as<std::vector<double>>(family["parameters"]));
}

crm::Model model_from(const Rcpp::List& model) {
  crm::Model result;
  result.count = count_family_from(model["count"]);
  result.amount = amount_family_from(model["amount"]);
  result.copula.independent = Rcpp::as<bool>(model["independent"]);
  result.copula.structure = crm::structure_named(Rcpp::as<std::string>(model["correlation"]));
  result.copula.rho1 = Rcpp::as<double>(model["rho1"]);
  result.copula.rho2 = Rcpp::as<double>(model["rho2"]);
  result.copula.df = Rcpp::as<double>(model["df"]);
  return result;
}

crm::Execution execution_from(int threads) {
  return {threads, [](double /*done*/) { Rcpp::checkUserInterrupt(); }};
}
