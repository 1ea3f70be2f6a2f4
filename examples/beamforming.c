/* Hybrid beamforming by ssca, with a short-term algorithm written in C (wmmse.h), beside two
 * baselines. Each policy is then tried on 20,000 fresh channels.
 *
 *     make TARGET=example_beamforming
 *     build/example_beamforming examples/beamforming.hr [SEED [DESIGN]]
 *
 * DESIGN is 1, 2 or 3; without it, all three run. */
#include "wmmse.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct {
    const char *name;
    int layers;
    const char *freedom; /* of the phases, in radians */
} design;

static const design designs[] = {
    {"learned phases, WMMSE", 5, "100"},
    {"fixed phases, WMMSE", 5, "0"},
    {"learned phases, zero-forcing", 0, "100"},
};

static hr_message message;

static void require(hr_error error) {
    if (error) {
        fprintf(stderr, "%s\n", message.text);
        exit(2);
    }
}

static void print_row(const char *name, const hr_result *policy, hr_result *trial) {
    printf("%-29s %-11s %6.3f ", name, hr_status_name(hr_result_status(policy)),
           hr_result_number(trial, "objective", NULL));
    for (int k = 1; k <= N; k++) {
        char rate[32];
        snprintf(rate, sizeof rate, "rate[%d]", k);
        printf(" %5.3f", hr_result_number(trial, "expectations", rate));
    }
    printf("\n");
    fflush(stdout);
}

static void try_design(hr_model *model, const char *seed, design d) {
    hr_settings *settings = hr_settings_create();
    hr_result *policy, *trial;
    hr_model_set_short_term(model, record_wmmse, &d.layers);
    require(hr_model_set_data(model, "freedom", d.freedom, &message));
    require(hr_settings_set(settings, "seed", seed, &message));
    require(hr_settings_set(settings, "tolerance", "0.02", &message));
    require(hr_solve(model, settings, &policy, &message));
    require(hr_settings_set(settings, "samples", "20000", &message));
    require(hr_evaluate(model, settings, policy, &trial, &message));
    print_row(d.name, policy, trial);
    hr_result_free(trial);
    hr_result_free(policy);
    hr_settings_free(settings);
}

int main(int argc, char **argv) {
    if (argc < 2 || argc > 4) {
        fprintf(stderr, "usage: %s beamforming.hr [SEED [DESIGN]]\n", argv[0]);
        return 2;
    }
    hr_model *model = hr_model_create();
    require(hr_model_set_file(model, argv[1], 0, &message));
    printf("%-29s %-11s %6s  %s\n", "design", "status", "power", "rates");
    for (size_t k = 0; k < sizeof designs / sizeof *designs; k++)
        if (argc < 4 || strtoul(argv[3], NULL, 10) == k + 1)
            try_design(model, argc > 2 ? argv[2] : "1", designs[k]);
    hr_model_free(model);
    return 0;
}
