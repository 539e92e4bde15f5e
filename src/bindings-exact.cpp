// Exact distributions of losses. `policies` is the list that exact_policies() makes in R.
#include <string>
#include <vector>

#include "bindings-risk.h"
#include "core/aggregate/allocation.h"

namespace {

using crm::Estimate;
using crm::aggregate::Answer;
using crm::aggregate::Question;

crm::aggregate::Policies policies_from(const Rcpp::List& policies) {
  using Numbers = std::vector<double>;
  crm::aggregate::Policies result{Rcpp::as<Numbers>(policies["log_mean"]),
                                  Rcpp::as<Numbers>(policies["probability"]),
                                  Rcpp::as<Numbers>(policies["log_location"]),
                                  Rcpp::as<Numbers>(policies["weight"]),
                                  Rcpp::as<std::vector<int>>(policies["cover_index"]),
                                  {}};
  const auto covers = Rcpp::as<std::size_t>(policies["cover_count"]);
  const crm::Covers terms = covers_from(policies["cover"], covers);
  for (std::size_t i = 0; i < covers; ++i) result.covers.push_back(terms[i]);
  for (int& index : result.cover) --index;
  return result;
}

std::vector<Question> questions_from(const Rcpp::IntegerVector& subject,
                                     const Rcpp::NumericVector& value, const std::string& name) {
  Question::Kind kind = Question::Kind::kQuantile;
  if (name == "premiums") kind = Question::Kind::kPremiums;
  if (name == "probability") kind = Question::Kind::kProbability;
  std::vector<Question> questions;
  questions.reserve(value.size());
  for (R_xlen_t i = 0; i < value.size(); ++i) {
    questions.push_back({static_cast<std::size_t>(subject[i] - 1), kind, value[i]});
  }
  return questions;
}

Rcpp::List as_list(const crm::aggregate::Solution& solution) {
  const std::vector<Answer>& answers = solution.answers;
  Rcpp::List result;
  const auto add = [&](const std::string& name, Estimate Answer::*field) {
    result[name] = column(answers, [field](const Answer& a) { return (a.*field).value; });
    result[name + "_error"] =
        column(answers, [field](const Answer& a) { return (a.*field).error; });
  };
  add("amount", &Answer::amount);
  add("above", &Answer::above);
  add("stop_loss", &Answer::stop_loss);
  add("limited", &Answer::limited);
  result["square"] = column(answers, &Answer::limited_square);
  result["accurate"] = column<Rcpp::LogicalVector>(answers, &Answer::accurate);
  result["obstacle"] = solution.obstacle;
  return result;
}

// A limit of size comes back as a list of the obstacle alone.
template <typename Work>
Rcpp::List within_limits(const Work& work) {
  try {
    return work();
  } catch (const crm::aggregate::TooLarge& obstacle) {
    return Rcpp::List::create(Rcpp::Named("obstacle") = obstacle.what());
  }
}

}  // namespace

// Answers a question for each `value`, about the policy `subject`, or with `total` about their sum.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_exact_answers(const Rcpp::List& model, const Rcpp::List& policies, bool total,
                              const Rcpp::IntegerVector& subject, const Rcpp::NumericVector& value,
                              const std::string& kind, double tolerance, int threads,
                              const Rcpp::Function& progress) {
  const crm::Model core = model_from(model);
  const crm::Execution execution = core.permitted(reporting(threads, progress));
  const crm::aggregate::Policies members = policies_from(policies);
  const std::vector<Question> questions = questions_from(subject, value, kind);
  return within_limits([&] {
    if (total) {
      crm::aggregate::Book book(core, members, core.permitted(execution_from(threads)));
      return as_list(solve(book, questions, tolerance, execution));
    }
    crm::aggregate::SinglePolicies each(core, members);
    return as_list(solve(each, questions, tolerance, execution));
  });
}

// The book's answer at `level` and, if its quantile is positive, the parts of its TVaR.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_exact_allocation(const Rcpp::List& model, const Rcpp::List& policies,
                                 const std::vector<int>& segment, double level, double tolerance,
                                 int threads) {
  const crm::Model core = model_from(model);
  const crm::Execution execution = core.permitted(execution_from(threads));
  const crm::aggregate::Policies members = policies_from(policies);
  return within_limits([&] {
    crm::aggregate::Book book(core, members, execution);
    const crm::aggregate::Solution solution =
        solve(book, {{0, Question::Kind::kTail, level}}, tolerance, execution);
    const Answer& quantile = solution.answers[0];
    Rcpp::List result = as_list(solution);
    if (!quantile.accurate || quantile.amount.value == 0) return result;
    const auto split = allocate(book, segment, level, quantile, tolerance, execution);
    result["part"] = column(split.parts, &Estimate::value);
    result["part_error"] = column(split.parts, &Estimate::error);
    result["accurate"] = split.accurate;
    return result;
  });
}

// [[Rcpp::export(rng = false)]]
bool core_is_scale_family(const Rcpp::List& family) {
  return amount_family_from(family)->is_scale_family();
}
