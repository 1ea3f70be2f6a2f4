/* Successive DC approximation, for models with sparsity penalties. */
#ifndef HR_METHOD_SDC_H
#define HR_METHOD_SDC_H

#include "method/method.h"

extern const hr_method hr_sdc;

#endif
