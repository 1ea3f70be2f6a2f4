/* Regularization, convexification and sampling (Liu, Cui, Pang and Sen). */
#ifndef HR_METHOD_RCS_H
#define HR_METHOD_RCS_H

#include "method/method.h"

extern const hr_method hr_rcs;

#endif
