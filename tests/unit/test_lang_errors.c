/* How bad models are refused. */
#include <string.h>

#include "reading.h"

typedef struct {
    const char *text, *words;
} mistake;

static const char prelude[] =
    "set S = {\"north\", \"south\"}; set N = 1..3; param price{S} = [1, 2]; param zero = 0; "
    "random d; var x; var X{N, N}; recourse y;\n";

static const char *refusal_of_text(hr_pool *pool, const char *text) {
    return refusal_of(pool, (hr_model_source){.text = text});
}

/* Each mistake stands on line 2, and its message must point there. */
static void check_mistakes(hr_pool *pool, const mistake *mistakes, int count) {
    for (int k = 0; k < count; k++) {
        const char *text = mistakes[k].text;
        const char *objective = strstr(text, "minimize") ? "" : "\nminimize goal: x;";
        const char *message =
            refusal_of_text(pool, hr_format(pool, "%s%s%s", prelude, text, objective));
        assert_holds(message, mistakes[k].words);
        assert_holds(message, "m.hr:2:");
        assert_holds(strrchr(message, '\n'), "^");
    }
}

static void a_message_quotes_the_line_with_a_caret(hr_pool *pool) {
    assert_string_equal(
        refusal_of_text(pool, "param price = 1;\r\n\tvar é; minimize c: prize * é;\r\n"),
        "m.hr:2:21: unknown name 'prize'; did you mean 'price'?\n"
        "     var é; minimize c: prize * é;\n"
        "                        ^~~~~");
    assert_string_equal(refusal_of_text(pool, "var x >= 0\nminimize c: x;"),
                        "m.hr:1:11: expected ';' at the end of the statement\n"
                        "    var x >= 0\n"
                        "              ^");
    assert_holds(refusal_of_text(pool, ""), "m.hr:1:1: the model has no objective");
}

static void mistakes_of_syntax(hr_pool *pool) {
    const mistake mistakes[] = {
        {"parm p = 1;", "did you mean 'param'?"},
        {"param p = (1 + 2;", "expected an operator or ')', but found ';'"},
        {"param p = 2x;", "2 * x"},
        {"param p = \"open;", "not closed"},
        {"param p = 5%;", "0.05"},
        {"param p := 1;", "write '='"},
        {"param p = if zero then 1;", "'else'"},
        {"param p default 1;", "--set and --data"},
        {"param p = 2**3;", "with '^'"},
        {"param p = 5 mod 2;", "floor(a / b)"},
        {"param p = 1; // it's one", "with '#'"},
        {"set T = N diff N;", "not in B"},
        {"s.t. c: x >= 1;", "'subject to'"},
        {"subject to c: x => 1;", "write '>='"},
        {"param in = 1;", "reserved"},
        {"var z[N];", "braces"},
        {"var z integer;", "continuous"},
        {"var z >= 0, >= 1;", "twice"},
        {"var z{zero};", "expected a set"},
        {"var E{N};", "expectation"},
        {"minimize x + 1;", "a name and ':'"},
        {"minimize a: x; minimize b: x;", "one objective"},
        {"minimize a: x +", "the model ends"},
        {"subject to c: x;", "one comparison"},
        {"subject to c: x < 1;", "strict"},
        {"subject to c: 0 <= x >= 1;", "low <= middle <= high"},
        {"subject to c: x <= 1; subject to c: x >= 0;", "already a constraint"},
        {"set T = {(1, 2), 3};", "the first has 2"},
        {"param p = sum{(i, j) in S} 1;", "1 part, not 2"},
        {"param p = (1, 2);", "one value"},
    };
    check_mistakes(pool, mistakes, HR_LENGTH(mistakes));
}

static void mistakes_of_names(hr_pool *pool) {
    const mistake mistakes[] = {
        {"var z{{'a,b', 'a'}, {'c', 'b,c'}};", "both named z[a,b,c]"},
        {"var price;", "already a param, declared on line 1"},
        {"param p = later;\nparam later = 1;", "up from line 3"},
        {"param p = price[north];", "in quotes"},
        {"param p = sum{i in N} i + i;", "parentheses"},
        {"param p{i in N} = sum{i in N} 1;", "already an index"},
        {"param p = price;", "takes 1 subscript, not 0"},
        {"param p = zero[1];", "no subscript"},
        {"param p = S;", "card(S)"},
        {"param p = sqr(2);", "did you mean 'sqrt'?"},
        {"param p = max(2);", "max(a, b, ...)"},
        {"param p = normal(0, 1);", "random name ~"},
        {"minimize c: E(y);", "E[...]"},
        {"param p = price[\"nort\"];", "'nort' is not in the set S; did you mean 'north'?"},
        {"let p{i in N} = X[i, i + 1];",
         "X[3,4]: 4 is not in the set N, which runs from 1 to 3 (at i = 3)"},
        {"var z{i in N, j in N: i < j}; let p = z[2, 1];", "(2,1) is not in the set {i in N"},
        {"param p{i in N} = p[i];", "no value yet"},
        {"param p{i in S} = price[prev(i, S)];", "first member of S"},
    };
    check_mistakes(pool, mistakes, HR_LENGTH(mistakes));
}

static void mistakes_of_data(hr_pool *pool) {
    const mistake mistakes[] = {
        {"param p;", "--set p=VALUE"},
        {"set T;", "has no members"},
        {"set T = {1, 2, 1};", "twice"},
        {"set T = 1..2.5;", "whole numbers"},
        {"param p{N} = [1, 2];",
         "this list has 2 values, but 'p' needs 3, one for each member of N"},
        {"param p{S, N} = [[1, 2, 3], [4]];", "has 1 value, but"},
        {"param p{S, S} = [1, 2];", "needs a list"},
        {"param p = [1];", "needs one number"},
        {"param p{i in N} = 1 / (i - 2);", "division by zero in '1 / (i - 2)' (at i = 2)"},
        {"let p = x / zero;", "division by zero"},
        {"set T = 1..20; param a{t in T} = t - 9; param p = sum{t in T} 1 / (1 / a[t]);",
         "(at t = 9)"},
        {"param p = zero^-1;", "division by zero"},
        {"param p = sqrt(-1);", "square root of -1"},
        {"param p = log(zero);", "log of 0"},
        {"param p = (-8)^0.5;", "fractional power"},
        {"param p = exp(1000);", "overflows"},
        {"let p = 1e200 * x * 1e200;", "overflows"},
        {"param p = 1e999;", "too large"},
        {"param p{N} = [1, inf, 3];", "p[2] is infinite"},
        {"let p = Infinity * x;", "only a bound"},
        {"var z >= Infinity;", "infinite bound"},
        {"param p{i in S} = 2 * i;", "the label 'north'"},
        {"param p = min{i in N: i > 3} i;", "empty"},
    };
    check_mistakes(pool, mistakes, HR_LENGTH(mistakes));
    assert_holds(refusal_of_text(pool, "param p{1..2} from \"absent.csv\"; minimize c: 0;"),
                 "absent.csv");
}

static void mistakes_of_stage(hr_pool *pool) {
    const mistake mistakes[] = {
        {"minimize c: E[y] + d * x;", "m.hr:2:20: 'd' is random, but it stands outside E[...]"},
        {"minimize c: x + y;", "'y' is a recourse variable, but it stands outside E[...]"},
        {"minimize c: d * E[y];", "'d' is random"},
        {"let q = 2 * y; minimize c: q;", "'q' holds a recourse variable"},
        {"minimize c: E[y]^2;", "not linear in E[...]"},
        {"minimize c: x / E[y];", "not linear in E[...]"},
        {"minimize c: norm2(x, E[y]);", "'E[y]' is an expectation"},
        {"minimize c: E[(y - E[y])^2];", "not linear in E[...]"},
        {"minimize c: E[y - E[d]];", "inside another"},
        {"subject to c: E[y] <= d;", "holds on average"},
        {"subject to c: y <= E[d];", "holds on average"},
        {"var z <= 2 * d;", "'d' is random, but 'z' is chosen before the scenario is known"},
        {"recourse z <= x;", "write it as a constraint"},
        {"param p = d;", "'random' instead"},
        {"random w = d * x;", "'let' instead"},
        {"let p = X[d, 1];", "only data"},
        {"let p = sum{i in N: d > i} x;", "only data"},
        {"let p = if x > 0 then 1 else 2;", "'x' is a first-stage variable, but a condition"},
        {"let p = floor(x);", "only to data"},
        {"let p = scad(x, 1, 2);", "scad(e, lambda, a)"},
        {"let p = capped(x, d);", "a penalty's parameter"},
        {"let p = nonzero(d);", "must hold a variable"},
        {"subject to c: psd{i in N, j in N} (X[i, j]);", "(1, 2) and (2, 1) differ"},
        {"subject to c: psd{i in N, j in N} (1e9 * x + i);", "not symmetric"},
        {"subject to c: psd{i in N, j in S} (x);", "one set"},
        {"subject to c{k in N}: psd{i in 1..k, j in 1..k + i - 1} (x);", "one set"},
    };
    check_mistakes(pool, mistakes, HR_LENGTH(mistakes));
}

static void mistakes_of_distribution(hr_pool *pool) {
    const mistake mistakes[] = {
        {"random w ~ norml(0, 1);", "did you mean 'normal'?"},
        {"random w ~ weibull(1, 1);", "use one of uniform, normal"},
        {"random w ~ normal(0);", "normal(mean, sd)"},
        {"random w ~ normal(0, -1);", "sd"},
        {"random w ~ normal(x, 1);", "first-stage variable"},
        {"random w{S} ~ normal(price, 1);", "give it subscripts"},
        {"random w ~ discrete([1, 2], [1]);", "2 values and 1 probabilities"},
        {"random w ~ discrete(1, 1);", "expected a list"},
        {"random w ~ mvnormal(0, 1);", "draws a vector"},
        {"random w{S} ~ mvnormal(0, price);", "2 subscripts"},
        {"random w{N} ~ mvnormal(price, [1]);", "no price[1]"},
        {"random w{S} ~ mvnormal(0, [[1, 2], [2, 1]]);", "semidefinite"},
    };
    check_mistakes(pool, mistakes, HR_LENGTH(mistakes));
}

static void sizes_past_the_limits_are_refused(hr_pool *pool) {
    const mistake mistakes[] = {
        {"set T = 1..1e12;", "members in one set is past the limit"},
        {"set T = {1..1e5, 1..1e5};", "members in one set is past the limit"},
        {"var z{1..1e5, 1..1e5};", "entries of 'z' is past the limit"},
        {"subject to c{1..1e5, 1..1e5}: x >= 0;", "entries of 'c' is past the limit"},
        {"let p = sum{i in 1..1e4} sum{j in 1..1e4} i * j * x;", "terms in the expanded model"},
        {"param p = sum{i in 1..1e6, j in 1..1e6: i > j} 1;", "operations"},
        {"var z{1..1e4}; subject to c{1..1e4}: sum{i in 1..1e4} z[i] <= 1;",
         "terms in the expanded model"},
        {"param p = sum{i in 1..1e7, j in 1..i} i * j;", "50,000,000,000,0"},
        {"var z{1..1e4}; let s = sum{i in 1..1e4} z[i]; subject to c{1..1e6}: s <= 1;",
         "10,000,000,000 terms"},
        {"param p{i in 1..1e6} = sum{j in 1..1e6} i;", "operations"},
        {"subject to c: psd{i in 1..1e5, j in 1..1e5} (x);", "terms in the expanded model"},
    };
    check_mistakes(pool, mistakes, HR_LENGTH(mistakes));
}

static void deep_nesting_is_refused(hr_pool *pool) {
    const char *const openings[][2] = {
        {"param p = ", "("},      {"param p = ", "- "},   {"param p = ", "2^"},
        {"param p = ", "not "},   {"param p = ", "abs("}, {"param p = ", "["},
        {"set T = ", "{"},        {"param p = ", "if "},  {"param p = ", "sum{1..2} "},
        {"param p = ", "card({"}, {"let p = ", "E["}};
    const int depth = 5000;
    for (int k = 0; k < HR_LENGTH(openings); k++) {
        char *text = HR_NEW(pool, char, 20 * depth), *end = stpcpy(text, openings[k][0]);
        for (int level = 0; level < depth; level++)
            end = stpcpy(end, openings[k][1]);
        assert_holds(refusal_of_text(pool, text), "levels of nesting is past the limit");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        POOL_TEST(a_message_quotes_the_line_with_a_caret),
        POOL_TEST(mistakes_of_syntax),
        POOL_TEST(mistakes_of_names),
        POOL_TEST(mistakes_of_data),
        POOL_TEST(mistakes_of_stage),
        POOL_TEST(mistakes_of_distribution),
        POOL_TEST(sizes_past_the_limits_are_refused),
        POOL_TEST(deep_nesting_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
