// What the families of counts and of amounts have in common.
#ifndef COPULACRM_CORE_MARGINS_FAMILY_H_
#define COPULACRM_CORE_MARGINS_FAMILY_H_

#include "core/numeric/jets.h"
#include "core/numeric/normal.h"

namespace crm {

// A family at given values of its parameters. Its functions take many points at once, which a
// family that calls back into its host does far faster. When they are asked for `slopes`, slope 0
// is in the logarithm of what the linear predictor models, and the others are in the parameters.
class Family {
 public:
  explicit Family(std::size_t parameters) : parameters_(static_cast<int>(parameters)) {}
  virtual ~Family() = default;

  int slope_count(bool slopes) const { return slopes ? 1 + parameters_ : 0; }
  // False for a family that calls back into its host: use it on the calling thread only.
  virtual bool is_thread_safe() const { return true; }

 private:
  int parameters_;
};

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_FAMILY_H_
