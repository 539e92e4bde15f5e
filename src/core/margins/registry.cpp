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

template <typename Kind>
std::shared_ptr<const Kind> make_family(const std::string& name,
                                        const std::vector<double>& values) {
  const auto entry = registry<Kind>().find(name);
  if (entry == registry<Kind>().end()) throw std::invalid_argument("unknown family: " + name);
  return entry->second(values);
}

template std::shared_ptr<const AmountFamily> make_family(const std::string&,
                                                         const std::vector<double>&);
template std::shared_ptr<const CountFamily> make_family(const std::string&,
                                                        const std::vector<double>&);

}  // namespace crm
