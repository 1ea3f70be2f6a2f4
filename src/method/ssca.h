/* PDD-SSCA (Liu, Yang, Quek and Zhao): primal-dual decomposition with stochastic successive convex
 * approximation. Its answer is a policy, as in method/policy.h. The parts are in method/ssca/. */
#ifndef HR_METHOD_SSCA_H
#define HR_METHOD_SSCA_H

#include "method/method.h"

extern const hr_method hr_ssca;

#endif
