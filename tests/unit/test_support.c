#include "support.h"

#include <unistd.h>

static void temporary_files_go_with_their_pool(hr_pool *pool) {
    hr_pool *child = hr_pool_child(pool);
    const char *path = hr_format(pool, "%s", temporary_file(child, "a.txt", "text"));
    assert_int_equal(access(path, R_OK), 0);
    hr_pool_free(child);
    assert_int_not_equal(access(path, F_OK), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {POOL_TEST(temporary_files_go_with_their_pool)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
