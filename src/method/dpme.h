/* Decomposition by the partial Moreau envelope (Li and Cui), in constant memory. */
#ifndef HR_METHOD_DPME_H
#define HR_METHOD_DPME_H

#include "method/method.h"

extern const hr_method hr_dpme;

#endif
