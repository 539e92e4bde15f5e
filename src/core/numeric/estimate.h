#ifndef COPULACRM_CORE_NUMERIC_ESTIMATE_H_
#define COPULACRM_CORE_NUMERIC_ESTIMATE_H_

namespace crm {

struct Estimate {
  double value = 0;
  double error = 0;  // Absolute.
};

}  // namespace crm

#endif  // COPULACRM_CORE_NUMERIC_ESTIMATE_H_
