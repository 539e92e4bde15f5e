// Built-in families by name.
#ifndef COPULACRM_CORE_MARGINS_REGISTRY_H_
#define COPULACRM_CORE_MARGINS_REGISTRY_H_

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/margins/amount_family.h"
#include "core/margins/count_family.h"

namespace crm {

// A family's parameters in the order of its R entry, each a variable in its own slope.
using Parameters = std::vector<Dual>;

// Both throw std::invalid_argument for an unknown name.
std::shared_ptr<const AmountFamily> make_amount_family(const std::string& name,
                                                       const std::vector<double>& parameters);
std::shared_ptr<const CountFamily> make_count_family(const std::string& name,
                                                     const std::vector<double>& parameters);

template <typename Kind>
using Registry =
    std::map<std::string, std::function<std::shared_ptr<const Kind>(const Parameters&)>>;

template <typename Kind>
Registry<Kind>& registry() {
  static Registry<Kind> families;
  return families;
}

// A family's header ends by calling this, and registry.cpp includes the header.
template <typename Kind, typename Family>
bool register_family(const char* name) {
  registry<Kind>()[name] = [](const Parameters& given) { return std::make_shared<Family>(given); };
  return true;
}

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_REGISTRY_H_
