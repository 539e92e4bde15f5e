// Progress of the core's long computations.
#ifndef COPULACRM_BINDINGS_PROGRESS_H_
#define COPULACRM_BINDINGS_PROGRESS_H_

#include <Rcpp/Lightest>

#include "core/numeric/parallel.h"

// As execution_from(), and also reports the share that is done to the R function `progress`.
inline crm::Execution reporting(int threads, const Rcpp::Function& progress) {
  return {threads, [progress](double done) {
            Rcpp::checkUserInterrupt();
            progress(done);
          }};
}

#endif  // COPULACRM_BINDINGS_PROGRESS_H_
