// Boost.Math as the core calls it: in double precision, and returning NaN or infinity where it
// would throw, because an optimiser may try any point.
#ifndef COPULACRM_CORE_NUMERIC_BOOST_POLICY_H_
#define COPULACRM_CORE_NUMERIC_BOOST_POLICY_H_

#include <boost/math/policies/policy.hpp>

namespace crm {

using BoostPolicy = boost::math::policies::policy<
    boost::math::policies::promote_double<false>,
    boost::math::policies::domain_error<boost::math::policies::ignore_error>,
    boost::math::policies::pole_error<boost::math::policies::ignore_error>,
    boost::math::policies::overflow_error<boost::math::policies::ignore_error>,
    boost::math::policies::evaluation_error<boost::math::policies::ignore_error>>;

}  // namespace crm

#endif  // COPULACRM_CORE_NUMERIC_BOOST_POLICY_H_
