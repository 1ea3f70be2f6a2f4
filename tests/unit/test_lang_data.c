/* Data from tables, JSON and arrays. */
#include <math.h>
#include <string.h>

#include "reading.h"

/* These show a param as the names and lower bounds of a variable. */
#define SHOW_ONE "var x{i in S} >= p[i]; minimize c: 0;"
#define SHOW_TWO "var x{i in S, j in T} >= p[i, j]; minimize c: 0;"

static const char one_known[] = "set S = {\"a\", \"b\"}; param p{S}; " SHOW_ONE;
static const char one_open[] = "set S; param p{S}; " SHOW_ONE;
static const char two_known[] = "set S = {\"a\", \"b\"}; set T = 1..2; param p{S, T}; " SHOW_TWO;
static const char two_open[] = "set S; set T; param p{S, T}; " SHOW_TWO;
static const char arcs_open[] = "set A; param p{A}; var x{(i, j) in A} >= p[i, j]; minimize c: 0;";
static const char scalar[] = "param p = 1; var x >= p; minimize c: 0;";

typedef struct {
    const char *model, *data, *expected;
} example;

static const char *show(hr_pool *pool, hr_model_source source) {
    const hr_problem *p = read_source(pool, source);
    const char *text = "";
    for (int k = 0; k < p->first.column_count; k++)
        text = hr_format(pool, "%s%s%s=%g", text, k ? " " : "", p->first.columns[k].name + 1,
                         value_at_probe(p, p->first.columns[k].lower));
    return text;
}

static hr_model_source overridden(hr_pool *pool, const char *model, hr_override override) {
    return (hr_model_source){
        .text = model, .overrides = HR_COPY(pool, &override, 1), .override_count = 1};
}

static hr_model_source with_text(hr_pool *pool, const char *model, const char *name,
                                 const char *text) {
    return overridden(pool, model,
                      (hr_override){.kind = HR_OVERRIDE_TEXT, .name = name, .text = text});
}

static hr_model_source with_table(hr_pool *pool, const char *model, const char *table) {
    return with_text(pool, model, "p", temporary_file(pool, "t.csv", table));
}

static hr_model_source with_file(hr_pool *pool, const char *model, const char *json) {
    return overridden(
        pool, model,
        (hr_override){.kind = HR_OVERRIDE_FILE, .text = temporary_file(pool, "d.json", json)});
}

static void tables_come_in_three_forms(hr_pool *pool) {
    const char *square = "[a,1]=5 [a,2]=6 [b,1]=7 [b,2]=8";
    const example examples[] = {
        {one_known, "site,cost\nb,2\na,1\n", "[a]=1 [b]=2"},
        {one_open, "site,cost\nb,2\na,1\n", "[b]=2 [a]=1"},
        {one_open, "b,2\na,1\n", "[b]=2 [a]=1"},
        {one_open, "S,2024\n007,2\n7,1\n", "[007]=2 [7]=1"},
        {one_known, "\xef\xbb\xbfPrices\r\n\r\nsite;cost\r\n A ;1,5\r\n\"B\";2,5\r\n",
         "[a]=1.5 [b]=2.5"},
        {one_known, "site,weight,P,note\na,9,1,x\nb,9,2,y\n", "[a]=1 [b]=2"},
        {one_known, ",site,cost\n0,a,1\n1,b,2\n", "[a]=1 [b]=2"},
        {one_open, "site,cost,note\na,1,\nb,2,checked\n", "[a]=1 [b]=2"},
        {one_known, ",p,q\na,1,9\nb,2,9\n", "[a]=1 [b]=2"},
        {two_known, "site,2,1\nb,8,7\na,6,5\n", square},
        {two_open, ",1,2\na,5,6\nb,7,8\n", square},
        {two_open, "site,1,2\na,5,6\nb,7,8\n", square},
        {two_open, "site,week,cost\na,1,5\na,2,6\nb,1,7\nb,2,8\n", square},
        {two_known, "a,1.0,5\na,2.0,6\nb,1.0,7\nb,2.0,8\n", square},
        {two_open, "T,S,cost\n1,a,5\n2,a,6\n1,b,7\n2,b,8\n", square},
        {two_open, "day,O,P,T\nmon,1,2,3\n", "[mon,O]=1 [mon,P]=2 [mon,T]=3"},
        {two_open, "T,S,note,p\n1,a,x,5\n", "[a,1]=5"},
        {two_open, "day,only\nmon,1\ntue,2\n", "[mon,only]=1 [tue,only]=2"},
        {arcs_open, "from,to,cost\n1,2,5\n2,3,6\n", "[1,2]=5 [2,3]=6"},
        {arcs_open, ",u,v\nu,,5\nv,6,\n", "[u,v]=5 [v,u]=6"},
        {"set S; param p{i in S, j in S: i != j}; var x{i in S, j in S: i != j} >= p[i, j];"
         "minimize c: 0;",
         ",u,v\nu,-,5\nv,6,\n", "[u,v]=5 [v,u]=6"},
        {"set S; param p{S, S, 1..1}; var x{i in S} >= p[i, i, 1]; minimize c: 0;",
         "i,j,k,v\na,a,1,4\n", "[a]=4"},
    };
    for (int k = 0; k < HR_LENGTH(examples); k++)
        assert_string_equal(show(pool, with_table(pool, examples[k].model, examples[k].data)),
                            examples[k].expected);
}

static void a_bad_table_names_the_cell(hr_pool *pool) {
    const example examples[] = {
        {two_open, "day,AMD,BK,C\nmon,1,2,3\ntue,4,,6\n",
         "t.csv:3: column 'BK': the cell for p[tue,BK] is empty"},
        {two_open, "day,AMD,BK\nmon,1,2\ntue,#N/A,6\n",
         "t.csv:3: column 'AMD': the cell for p[tue,AMD] holds '#N/A'"},
        {two_open, "day,AMD,BK\nmon,1,2\nmon,3,4\n",
         "t.csv:3: column 'AMD': p[mon,AMD] has a value already"},
        {two_open, "S,T,p\na,1,5\na,2,6\nb,1,7\n", "t.csv has no value for p[b,2]"},
        {one_known, "site,cost\na,1\nb,NaN\n", "not a finite number"},
        {one_known, "site,cost\na,1\nb,1e999\n", "not a finite number"},
        {one_known, "site,cost\na,1\nbb,2\n", "'bb' is not in the set S"},
        {one_known, "site,cost\na,1\n,2\n", "t.csv:3: a label"},
        {one_known, "site,cost,weight\na,1,1\nb,2,2\n", "head that one 'p'"},
        {one_open, "site,cost\n", "no rows"},
        {one_open, "site,cost\na,1\nb,2\nTotal,3\n", "looks like a total"},
    };
    for (int k = 0; k < HR_LENGTH(examples); k++)
        assert_holds(refusal_of(pool, with_table(pool, examples[k].model, examples[k].data)),
                     examples[k].expected);
}

static void labels_outside_the_set_are_ignored_with_a_warning(hr_pool *pool) {
    hr_warnings warnings = {.pool = pool};
    hr_model_source source = with_table(pool, one_known, "site,cost\na,1\nz,9\nb,2\n");
    source.warnings = &warnings;
    assert_string_equal(show(pool, source), "[a]=1 [b]=2");
    assert_int_equal(warnings.count, 1);
    assert_holds(warnings.messages[0], "'z' is not in the set S");
}

/* The set is used before the param that gives it its members. */
static void a_table_is_found_beside_its_model(hr_pool *pool) {
    const char *table = temporary_file(pool, "t.csv", "site,cost\nb,2\na,1\n");
    hr_model_source source = {
        .path = hr_format(pool, "%.*s/m.hr", (int)(strrchr(table, '/') - table), table),
        .text = "set S; param n = card(S); param p{S} from \"t.csv\"; var x{i in S} >= n * p[i];"
                "minimize c: 0;"};
    assert_string_equal(show(pool, source), "[b]=4 [a]=2");
}

static void values_come_as_json(hr_pool *pool) {
    const example examples[] = {
        {scalar, "0.05", "=0.05"},
        {scalar, ".5", "=0.5"},
        {scalar, "false", "=0"},
        {one_known, "[0.5,1]", "[a]=0.5 [b]=1"},
        {one_known, "3", "[a]=3 [b]=3"},
        {one_open, "{\"z\": 1, \"y\": 2}", "[z]=1 [y]=2"},
        {two_known, "[[5,6],[7,8]]", "[a,1]=5 [a,2]=6 [b,1]=7 [b,2]=8"},
        {two_known, "{\"b\": [7,8], \"a\": {\"2\": 6, \"1\": 5}}",
         "[a,1]=5 [a,2]=6 [b,1]=7 [b,2]=8"},
        {"param p{1..1} from \"absent.csv\"; var x >= p[1]; minimize c: 0;", "[4]", "=4"},
    };
    for (int k = 0; k < HR_LENGTH(examples); k++)
        assert_string_equal(show(pool, with_text(pool, examples[k].model, "p", examples[k].data)),
                            examples[k].expected);
}

static void bad_values_are_refused(hr_pool *pool) {
    const example examples[] = {
        {scalar, "NaN", "not a finite number"},
        {scalar, "1e999", "not a finite number"},
        {scalar, "0,05", "write one as"},
        {scalar, "[1]", "needs one number"},
        {scalar, "{\"a\": 1}", "must be one number"},
        {one_known, "[1,2,3]", "has 3 values, but 'p' needs 2"},
        {one_known, "[1,null]", "p[b] is null"},
        {one_known, "[1,NaN]", "finite"},
        {one_known, "[1,-Infinity]", "finite"},
        {one_known, "[1,2", "not valid JSON"},
        {one_known, "{\"a\": 1}", "no value for p[b]"},
        {one_known, "{\"a\": 1, \"a\": 2}", "duplicate"},
        {two_known, "[[1,2],3]", "needs a list"},
    };
    for (int k = 0; k < HR_LENGTH(examples); k++)
        assert_holds(refusal_of(pool, with_text(pool, examples[k].model, "p", examples[k].data)),
                     examples[k].expected);
    assert_holds(refusal_of(pool, with_text(pool, "param rush = 0; minimize c: 0;", "rsh", "1")),
                 "no set or param 'rsh' to give a value; did you mean 'rush'?");
    assert_holds(refusal_of(pool, with_text(pool, scalar, "x", "1")), "first-stage variable");
    assert_holds(refusal_of(pool, with_text(pool, one_open, "S", "[1, 1]")), "twice");
    assert_holds(refusal_of(pool, with_text(pool, arcs_open, "A", "[1, 2]")), "list of 2 labels");
}

static void a_data_file_gives_sets_and_params(hr_pool *pool) {
    assert_string_equal(
        show(pool, with_file(pool, one_known, "\xef\xbb\xbf{\"p\": [1],\r\n\"S\": [\"q\"]}")),
        "[q]=1");
    assert_string_equal(show(pool, with_file(pool, arcs_open, "{\"A\": [[1, \"u\"]], \"p\": [4]}")),
                        "[1,u]=4");
    assert_holds(refusal_of(pool, with_file(pool, scalar, "{\n\"p\": 1,}")),
                 "d.json:2:8: not valid JSON");
    assert_holds(refusal_of(pool, with_file(pool, scalar, "[1]")), "one JSON object");
    assert_holds(refusal_of(pool, with_file(pool, scalar, "{\"q\": 1}")),
                 "d.json: the model has no");
}

static void a_set_comes_from_a_table(hr_pool *pool) {
    const char *table = temporary_file(pool, "s.csv", "note,S\nx,b\ny,a\n");
    assert_string_equal(show(pool, with_text(pool, "set S; param p{S} = 1;" SHOW_ONE, "S", table)),
                        "[b]=1 [a]=1");
}

static void arrays_fill_in_order_and_the_later_override_holds(hr_pool *pool) {
    double values[] = {5, 6, 7, 8};
    hr_override overrides[] = {
        {.kind = HR_OVERRIDE_TEXT, .name = "p", .text = "0"},
        {.kind = HR_OVERRIDE_ARRAY, .name = "T", .values = values, .count = 2},
        {.kind = HR_OVERRIDE_ARRAY, .name = "p", .values = values, .count = 4}};
    hr_model_source source = {.text = two_known, .overrides = overrides, .override_count = 3};
    assert_string_equal(show(pool, source), "[a,5]=5 [a,6]=6 [b,5]=7 [b,6]=8");
    values[2] = NAN;
    assert_holds(refusal_of(pool, source), "p[b,5] is NaN");
    overrides[2].count = 3;
    assert_holds(refusal_of(pool, source), "has 3 numbers, but 'p' needs 4");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        POOL_TEST(tables_come_in_three_forms),
        POOL_TEST(a_bad_table_names_the_cell),
        POOL_TEST(labels_outside_the_set_are_ignored_with_a_warning),
        POOL_TEST(a_table_is_found_beside_its_model),
        POOL_TEST(values_come_as_json),
        POOL_TEST(bad_values_are_refused),
        POOL_TEST(a_data_file_gives_sets_and_params),
        POOL_TEST(a_set_comes_from_a_table),
        POOL_TEST(arrays_fill_in_order_and_the_later_override_holds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
