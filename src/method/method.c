#include "method/method.h"

#include <math.h>

hr_answer hr_empty_answer(void) {
    return (hr_answer){.objective = NAN, .residuals = {NAN, NAN, NAN}, .fault_scenario = -1};
}
