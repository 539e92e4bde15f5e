#include "core/copula/copula.h"

#include <stdexcept>

namespace crm {

Structure structure_named(const std::string& name) {
  if (name == "exchangeable") return Structure::kExchangeable;
  if (name == "ar1") return Structure::kAr1;
  if (name == "conditional_ar1") return Structure::kConditionalAr1;
  throw std::invalid_argument("unknown correlation structure: " + name);
}

}  // namespace crm
