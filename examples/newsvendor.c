/* A newsvendor with four days of demand, solved at two prices through the C interface.
 *
 *     cc newsvendor.c $(pkg-config --cflags --libs hedgerow) */
#include <hedgerow.h>

#include <stdio.h>

static const char model_text[] = "param price;"
                                 "random demand;"
                                 "var order >= 0;"
                                 "recourse sold >= 0;"
                                 "maximize profit: E[price * sold] - order;"
                                 "subject to stock: sold <= order;"
                                 "subject to market: sold <= demand;";

static hr_error solve_at(double price, hr_model *model, const hr_settings *settings,
                         hr_message *message) {
    hr_result *result = NULL;
    hr_table recourse;
    hr_error error = hr_model_set_array(model, "price", &price, 1, message);
    if (!error)
        error = hr_solve(model, settings, &result, message);
    if (!error)
        error = hr_result_table(result, HR_RECOURSE_TABLE, &recourse, message);
    if (!error) {
        printf("price %g: %s, order %.1f, profit %.1f, sold", price,
               hr_status_name(hr_result_status(result)),
               hr_result_number(result, "first_stage", "order"),
               hr_result_number(result, "objective", NULL));
        for (int64_t s = 0; s < recourse.rows; s++)
            printf(" %.1f", recourse.values[s * recourse.columns + 2]);
        printf("\n");
    }
    hr_result_free(result);
    return error;
}

int main(void) {
    const double demand[] = {60, 80, 100, 120};
    hr_model *model = hr_model_create();
    hr_settings *settings = hr_settings_create();
    hr_message message;
    hr_error error = hr_model_set_text(model, model_text, NULL, &message);
    if (!error)
        error = hr_settings_set_scenarios(settings, 4, 1, NULL, demand, NULL, &message);
    if (!error)
        error = solve_at(1.5, model, settings, &message);
    if (!error)
        error = solve_at(5, model, settings, &message);
    if (error)
        fprintf(stderr, "%s\n", message.text);
    hr_settings_free(settings);
    hr_model_free(model);
    return error != HR_OK;
}
