#include <Rcpp/Lightest>

#include <thread>

// The number of cores, or 0 when the system does not tell.
// [[Rcpp::export(rng = false)]]
int core_hardware_threads() { return static_cast<int>(std::thread::hardware_concurrency()); }
