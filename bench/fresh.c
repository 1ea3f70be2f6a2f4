/* Writes, as a table, the scenarios that `hedgerow evaluate MODEL --samples N` draws. They are not
 * those of `hedgerow sample`, which are the ones that a solve draws.
 *
 *     build/bench_fresh MODEL N TABLE.csv */
#include <stdio.h>

#include "api/job.h"

static void draw(hr_job *job) {
    hr_find_scenarios(job, HR_STREAM_EVALUATE, false);
}

int main(int argc, char **argv) {
    hr_message message = {.text = "usage: bench_fresh MODEL N TABLE.csv"};
    hr_settings *settings = hr_settings_create();
    hr_model *model = hr_model_create();
    hr_result *result = NULL;
    bool failed = argc != 4 || !settings || !model ||
                  hr_model_set_file(model, argv[1], 0, &message) ||
                  hr_settings_set(settings, "samples", argv[2], &message) ||
                  hr_run_job(&(hr_job){"sample", draw, model, settings}, &result, &message) ||
                  hr_result_write(result, HR_SCENARIO_TABLE, argv[3], &message);
    if (failed)
        fprintf(stderr, "%s\n", message.text);
    hr_result_free(result);
    hr_model_free(model);
    hr_settings_free(settings);
    return failed;
}
