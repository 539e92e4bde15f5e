// Built-in families by name.
#ifndef COPULACRM_CORE_MARGINS_REGISTRY_H_
#define COPULACRM_CORE_MARGINS_REGISTRY_H_

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/margins/amount_distribution.h"
#include "core/margins/count_family.h"

namespace crm {

// `Kind` is AmountFamily or CountFamily. Throws std::invalid_argument for an unknown name.
template <typename Kind>
std::shared_ptr<const Kind> make_family(const std::string& name, const std::vector<double>& values);

template <typename Kind>
using Registry =
    std::map<std::string, std::function<std::shared_ptr<const Kind>(const std::vector<double>&)>>;

template <typename Kind>
Registry<Kind>& registry() {
  static Registry<Kind> families;
  return families;
}

// A family's header ends by calling one of these, and registry.cpp includes the header.
template <typename Distribution>
bool register_amount(const char* name) {
  registry<AmountFamily>()[name] = [](const std::vector<double>& values) {
    return family_of([](const Parameters& at) { return std::make_unique<Distribution>(at); },
                     values);
  };
  return true;
}

template <typename Count>
bool register_count(const char* name) {
  registry<CountFamily>()[name] = [](const auto& values) {
    return std::make_shared<Count>(values);
  };
  return true;
}

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_REGISTRY_H_
