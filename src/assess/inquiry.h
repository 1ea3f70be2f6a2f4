/* An assessment under way, for the files that each add some of its figures. */
#ifndef HR_ASSESS_INQUIRY_H
#define HR_ASSESS_INQUIRY_H

#include "assess/again.h"
#include "assess/assess.h"

/* The figures of `found` are as minimized until the end; its evaluation is in the model's sense. */
typedef struct {
    const hr_assessment_task *request;
    hr_again again;
    hr_evaluation_task evaluation; /* of the decision, on the scenarios that judge it */
    hr_assessment found;
    int widened; /* replications on which the decision could not meet the mean rows */
} hr_inquiry;

void hr_inquiry_note(hr_inquiry *inquiry, const char *note);
/* Whether the monitor has stopped the work. Not collective. */
bool hr_inquiry_stopped(const hr_inquiry *inquiry);

/* `optimum` and `gap`; for a model with mean rows, which tie scenarios together, all figures. */
void hr_inquire_by_replication(hr_inquiry *inquiry);
/* `wait_and_see` and `evpi` by a local solve of each scenario, once `objective` is found. */
void hr_inquire_by_scenario(hr_inquiry *inquiry);

#endif
