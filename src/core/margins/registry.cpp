#include "core/margins/registry.h"

#include <stdexcept>

// A line here registers a family.
#include "core/margins/burr.h"
#include "core/margins/gamma.h"
#include "core/margins/gb2.h"
#include "core/margins/invgauss.h"
#include "core/margins/lognormal.h"
#include "core/margins/negbin.h"
#include "core/margins/pareto.h"
#include "core/margins/poisson.h"
#include "core/margins/weibull.h"

namespace crm {
namespace {

template <typename Kind>
std::shared_ptr<const Kind> make_family(const std::string& name,
                                        const std::vector<double>& values) {
  const auto entry = registry<Kind>().find(name);
  if (entry == registry<Kind>().end() || values.size() > kMaxParameters) {
    throw std::invalid_argument("unknown family: " + name);
  }
  Parameters parameters;
  parameters.reserve(values.size());
  for (const double value : values) {
    parameters.push_back(Dual::variable(value, static_cast<int>(parameters.size()) + 1));
  }
  return entry->second(parameters);
}

}  // namespace

std::shared_ptr<const AmountFamily> make_amount_family(const std::string& name,
                                                       const std::vector<double>& parameters) {
  return make_family<AmountFamily>(name, parameters);
}

std::shared_ptr<const CountFamily> make_count_family(const std::string& name,
                                                     const std::vector<double>& parameters) {
  return make_family<CountFamily>(name, parameters);
}

}  // namespace crm
