// Everything about a model that its policies share.
#ifndef COPULACRM_CORE_MODEL_H_
#define COPULACRM_CORE_MODEL_H_

#include <memory>

#include "core/copula/copula.h"
#include "core/margins/amount_family.h"
#include "core/margins/count_family.h"
#include "core/numeric/parallel.h"

namespace crm {

struct Model {
  std::shared_ptr<const CountFamily> count;
  std::shared_ptr<const AmountFamily> amount;
  Copula copula;

  // `execution`, on one thread if a family needs that.
  Execution permitted(Execution execution) const {
    if (!count->is_thread_safe() || !amount->is_thread_safe()) execution.threads = 1;
    return execution;
  }
};

}  // namespace crm

#endif  // COPULACRM_CORE_MODEL_H_
