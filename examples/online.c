/* Learns the policy of cognitive.hr while it runs: in each frame it acts on the channels that it
 * sees, and then learns from them. It never uses the model's distributions.
 *
 *     make TARGET=example_online && build/example_online examples/cognitive.hr */
#include <hedgerow.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    SLOTS = 100, /* in a frame */
    FRAMES = 2000,
    FRAMES_IN_LINE = 250,
};

/* The model's layouts. */
typedef struct {
    double gain[2], leak[2];
} state;

typedef struct {
    double power[2];
} action;

static hr_message message;

static void require(hr_error error) {
    if (error) {
        fprintf(stderr, "%s\n", message.text);
        exit(2);
    }
}

/* Stands for the radio, which would measure these. */
static void observe(state *states, unsigned short seed[3]) {
    for (int s = 0; s < SLOTS; s++) {
        for (int i = 0; i < 2; i++) {
            states[s].gain[i] = -log(1 - erand48(seed));
            states[s].leak[i] = -log(1 - erand48(seed));
        }
    }
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fprintf(stderr, "usage: %s cognitive.hr\n", argv[0]);
        return 2;
    }
    hr_model *model = hr_model_create();
    hr_agent *agent;
    require(hr_model_set_file(model, argv[1], 0, &message));
    require(hr_agent_create(model, NULL, NULL, &agent, &message));

    unsigned short seed[3] = {1, 2, 3};
    state states[SLOTS];
    action actions[SLOTS];
    double capacity = 0, interference = 0;
    observe(states, seed);
    printf("frame  capacity  interference\n");
    for (int frame = 1; frame <= FRAMES; frame++) {
        require(hr_agent_learn(agent, SLOTS, (const double *)states, &message));
        observe(states, seed);
        require(
            hr_agent_act(agent, SLOTS, (const double *)states, NULL, (double *)actions, &message));
        for (int s = 0; s < SLOTS; s++) {
            const double *power = actions[s].power;
            capacity += log(1 + states[s].gain[0] * power[0] + states[s].gain[1] * power[1]);
            interference += states[s].leak[0] * power[0] + states[s].leak[1] * power[1];
        }
        if (frame % FRAMES_IN_LINE == 0) {
            printf("%5d  %8.3f  %12.3f\n", frame, capacity / (SLOTS * FRAMES_IN_LINE),
                   interference / (SLOTS * FRAMES_IN_LINE));
            capacity = interference = 0;
        }
    }
    hr_agent_free(agent);
    hr_model_free(model);
    return 0;
}
