/* The public tape and agent, on water-filling, whose answer is known:
 * maximize E[log(1 + gain * power)] subject to E[power] <= 1, with gain uniform on [1, 2].
 * Then power = level - 1 / gain, where level = 1 + log 2 is the multiplier's inverse. */
#include "support.h"

#include <hedgerow.h>
#include <math.h>
#include <string.h>

enum {
    STATES = 40000,
};

static const char water[] = "random gain ~ uniform(1, 2);\n"
                            "random noise = 1 / gain;\n"
                            "recourse power >= 0;\n"
                            "let heard = gain * power;\n"
                            "maximize capacity: E[log(1 + heard)];\n"
                            "subject to budget: E[power] <= 1;\n";

#define LEVEL (1 + log(2))
#define CAPACITY (log(LEVEL) + 2 * log(2) - 1)

static hr_message message;

static void succeeds(hr_error error) {
    if (error)
        fail_msg("%s", message.text);
}

static void refused(hr_error error, const char *words) {
    assert_int_equal(error, HR_ERROR_INPUT);
    if (!strstr(message.text, words))
        fail_msg("no '%s' in: %s", words, message.text);
}

static hr_model *water_model(hr_recorder *record, void *context) {
    hr_model *model = hr_model_create();
    succeeds(hr_model_set_text(model, water, NULL, &message));
    hr_model_set_short_term(model, record, context);
    return model;
}

/* Evenly spread, in an order with no trend. */
static double *gains(hr_pool *pool) {
    double *states = HR_NEW(pool, double, STATES);
    for (int s = 0; s < STATES; s++)
        states[s] = 1 + fmod(s * 0.6180339887498949, 1);
    return states;
}

/* With a context, it adds a useless ripple, whose learned height should come to 0. */
static void record_filling(hr_tape *t, void *learns) {
    hr_expr noise, multiplier, one = hr_tape_number(t, 1);
    hr_tape_get(t, "noise", &noise, 1);
    hr_tape_get(t, "budget", &multiplier, 1);
    hr_expr ripple = hr_tape_unary(t, "sin", hr_tape_binary(t, hr_tape_number(t, 20), "/", noise));
    hr_expr height = learns ? hr_tape_learned(t, 0.5, -1, 1) : hr_tape_number(t, 0);
    noise = hr_tape_binary(t, noise, "+", hr_tape_binary(t, height, "*", ripple));
    hr_expr level = hr_tape_binary(t, one, "/", multiplier);
    hr_expr power = hr_tape_select(t, hr_tape_binary(t, noise, "<", level),
                                   hr_tape_binary(t, level, "-", noise), (hr_expr){0});
    hr_tape_set(t, "power", &power, 1);
}

static void assert_fills_water(hr_agent *agent, double tolerance) {
    const double states[] = {1, 1.25, 2};
    double actions[3];
    succeeds(hr_agent_act(agent, 3, states, NULL, actions, &message));
    for (int s = 0; s < 3; s++)
        assert_near(actions[s], LEVEL - 1 / states[s], tolerance);
}

/* Solves, saves, reads back, and acts. */
static void check_saved_policy(hr_model *model, const char *method, hr_status status,
                               double tolerance) {
    hr_settings *settings = hr_settings_create();
    hr_result *result, *saved;
    hr_agent *agent;
    succeeds(hr_settings_set(settings, "method", method, &message));
    succeeds(hr_solve(model, settings, &result, &message));
    assert_int_equal(hr_result_status(result), status);
    assert_near(hr_result_number(result, "objective", NULL), CAPACITY, 0.01);
    succeeds(hr_result_from_json(hr_result_json(result), &saved, &message));
    succeeds(hr_agent_create(model, NULL, saved, &agent, &message));
    hr_result_free(result);
    hr_result_free(saved);
    hr_settings_free(settings);
    hr_model_free(model);
    assert_fills_water(agent, tolerance);
    hr_agent_free(agent);
}

static void saved_policies_act(hr_pool *pool) {
    check_saved_policy(water_model(NULL, NULL), "ssca", HR_OPTIMAL, 0.02);
    check_saved_policy(water_model(NULL, NULL), "newton", HR_OPTIMAL, 0.02);
    check_saved_policy(water_model(record_filling, NULL), "auto", HR_STATIONARY, 0.01);
    check_saved_policy(water_model(record_filling, pool), "auto", HR_STATIONARY, 0.05);
}

static void own_policy_needs_its_algorithm(hr_pool *pool) {
    hr_model *model = water_model(record_filling, pool);
    hr_result *result, *trial;
    succeeds(hr_solve(model, NULL, &result, &message));
    succeeds(hr_evaluate(model, NULL, result, &trial, &message));
    assert_near(hr_result_number(trial, "expectations", "budget"), 1, 0.02);
    hr_result_free(trial);
    hr_model_set_short_term(model, record_filling, NULL);
    refused(hr_evaluate(model, NULL, result, &trial, &message), "has 1 numbers");
    hr_model_set_short_term(model, NULL, NULL);
    refused(hr_evaluate(model, NULL, result, &trial, &message), "hr_model_set_short_term");
    hr_result_free(result);
    hr_model_free(model);
}

static hr_agent *fed_agent(const double *states, int piece) {
    hr_model *model = water_model(NULL, NULL);
    hr_agent *agent;
    succeeds(hr_agent_create(model, NULL, NULL, &agent, &message));
    hr_model_free(model);
    succeeds(hr_agent_learn(agent, 100, states, &message));
    for (int s = 100; s < STATES / 2; s += piece)
        succeeds(hr_agent_learn(agent, piece, states + s, &message));
    return agent;
}

static void agent_learns_as_states_arrive(hr_pool *pool) {
    const double *states = gains(pool);
    hr_agent *singly = fed_agent(states, 1), *in_bulk = fed_agent(states, STATES / 2 - 100);
    assert_fills_water(singly, 0.02);
    hr_result *judged, *unjudged;
    succeeds(hr_agent_result(singly, STATES / 2, states + STATES / 2, &judged, &message));
    succeeds(hr_agent_result(in_bulk, 0, NULL, &unjudged, &message));
    hr_agent_free(singly);
    hr_agent_free(in_bulk);
    assert_int_equal(hr_result_status(judged), HR_OPTIMAL);
    assert_near(hr_result_number(judged, "objective", NULL), CAPACITY, 0.002);
    assert_int_equal(hr_result_status(unjudged), HR_LIMIT);
    assert_true(isnan(hr_result_number(unjudged, "objective", NULL)));
    assert_true(hr_result_number(judged, "duals", "budget") ==
                hr_result_number(unjudged, "duals", "budget"));
    hr_table table;
    succeeds(hr_result_table(judged, HR_RECOURSE_TABLE, &table, &message));
    assert_near(table.values[2], LEVEL - 1 / states[STATES / 2], 0.02);
    hr_result_free(judged);
    hr_result_free(unjudged);
}

static void agent_refuses_bad_calls(hr_pool *pool) {
    hr_model *model = water_model(NULL, NULL);
    hr_agent *agent;
    hr_result *result;
    double action, *states = gains(pool);
    succeeds(hr_agent_create(model, NULL, NULL, &agent, &message));
    refused(hr_agent_act(agent, 1, states, NULL, &action, &message), "no policy yet");
    refused(hr_agent_result(agent, 0, NULL, &result, &message), "has not learned");
    refused(hr_agent_learn(agent, 1, NULL, &message), "NULL");
    refused(hr_agent_learn(agent, 2, (double[]){1, NAN}, &message), "state 2: 'gain'");
    refused(hr_agent_learn(NULL, 1, states, &message), "agent");
    succeeds(hr_agent_learn(agent, 64, states, &message));
    succeeds(hr_agent_act(agent, 1, states, NULL, &action, &message));
    assert_true(action > 0);
    hr_agent_free(agent);
    hr_model_free(model);
}

static const char *const complaints[] = {
    "did you mean 'gain'",
    "passes 2 values for 'gain', which has 1",
    "cannot read 'heard'",
    "not a recourse variable",
    "'%', which is not an operation",
    "did not come from its tape",
    "within its range",
    "no value to the recourse variable 'power'",
};

static void record_mistake(hr_tape *t, void *context) {
    hr_expr values[2] = {0};
    switch (*(const int *)context) {
    case 0:
        hr_tape_get(t, "gaim", values, 1);
        hr_tape_unary(t, "only the first mistake is told", values[0]);
        break;
    case 1:
        hr_tape_get(t, "gain", values, 2);
        break;
    case 2:
        hr_tape_get(t, "heard", values, 1);
        break;
    case 3:
        hr_tape_set(t, "gain", values, 1);
        break;
    case 4:
        hr_tape_binary(t, values[0], "%", values[1]);
        break;
    case 5:
        hr_tape_unary(t, "exp", (hr_expr){INT32_MAX});
        break;
    case 6:
        hr_tape_learned(t, 2, 0, 1);
        break;
    default:
        break;
    }
}

static void mistakes_on_a_tape_are_named(hr_pool *pool) {
    (void)pool;
    for (int k = 0; k < HR_LENGTH(complaints); k++) {
        hr_model *model = water_model(record_mistake, &k);
        hr_result *result;
        refused(hr_solve(model, NULL, &result, &message), complaints[k]);
        hr_model_free(model);
    }
}

/* The budget can be met, but only by breaking power >= 0 where the gain is high. */
static void record_unclipped(hr_tape *t, void *context) {
    hr_expr gain, multiplier;
    (void)context;
    hr_tape_get(t, "gain", &gain, 1);
    hr_tape_get(t, "budget", &multiplier, 1);
    hr_expr power = hr_tape_binary(t, hr_tape_number(t, 1.99), "-", gain);
    power = hr_tape_binary(t, power, "/", multiplier);
    hr_tape_set(t, "power", &power, 1);
}

static void infeasible_actions_are_no_solution(hr_pool *pool) {
    (void)pool;
    hr_model *model = water_model(record_unclipped, NULL);
    hr_settings *settings = hr_settings_create();
    hr_result *result;
    hr_agent *agent;
    succeeds(hr_settings_set(settings, "iterations", "200", &message));
    succeeds(hr_solve(model, settings, &result, &message));
    assert_int_equal(hr_result_status(result), HR_LIMIT);
    assert_true(isnan(hr_result_number(result, "objective", NULL)));
    assert_non_null(strstr(hr_result_json(result), "no feasible action"));
    double actions[2];
    succeeds(hr_agent_create(model, NULL, result, &agent, &message));
    succeeds(hr_agent_act(agent, 2, (double[]){1.5, 2}, NULL, actions, &message));
    assert_true(actions[0] > 0 && isnan(actions[1]));
    hr_agent_free(agent);
    hr_result_free(result);
    hr_settings_free(settings);
    hr_model_free(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        POOL_TEST(saved_policies_act),
        POOL_TEST(own_policy_needs_its_algorithm),
        POOL_TEST(agent_learns_as_states_arrive),
        POOL_TEST(agent_refuses_bad_calls),
        POOL_TEST(mistakes_on_a_tape_are_named),
        POOL_TEST(infeasible_actions_are_no_solution),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
