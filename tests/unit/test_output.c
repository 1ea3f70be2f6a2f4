#include "support.h"

#include "base/output.h"
#include "base/text.h"

#include <fcntl.h>
#include <glob.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    hr_pool *pool;
    const char *path;
} job;

static void write_new(void *argument) {
    const job *j = argument;
    hr_output *output = hr_output_open(j->pool, j->path);
    hr_write_text(output, "new\n");
    hr_output_finish(output);
}

static void assert_holds(hr_pool *pool, const char *path, const char *text) {
    assert_string_equal(hr_read_text(pool, path).bytes, text);
}

static void assert_no_temporary(hr_pool *pool, const char *path) {
    glob_t found;
    const char *pattern = hr_format(pool, "%.*s/.*.tmp", (int)(strrchr(path, '/') - path), path);
    assert_int_equal(glob(pattern, 0, NULL, &found), GLOB_NOMATCH);
}

static void replaces_only_when_finished(hr_pool *pool) {
    const char *path = temporary_file(pool, "f", "old\n");
    hr_pool *scratch = hr_pool_child(pool);
    hr_write_format(hr_output_open(scratch, path), "%0200000d", 1);
    hr_output_probe(pool, path);
    hr_pool_free(scratch);
    assert_holds(pool, path, "old\n");
    assert_no_temporary(pool, path);

    struct stat status;
    assert_int_equal(chmod(path, 0640), 0);
    write_new(&(job){pool, path});
    assert_holds(pool, path, "new\n");
    assert_no_temporary(pool, path);
    assert_int_equal(stat(path, &status), 0);
    assert_int_equal(status.st_mode & 0777, 0640);
}

static void follows_a_link_to_a_file_to_be(hr_pool *pool) {
    const char *path = temporary_path(pool, "link");
    assert_int_equal(symlink("link.target", path), 0);
    write_new(&(job){pool, path});
    struct stat status;
    assert_true(!lstat(path, &status) && S_ISLNK(status.st_mode));
    assert_holds(pool, hr_format(pool, "%s.target", path), "new\n");
}

static void writes_into_a_fifo(hr_pool *pool) {
    const char *path = temporary_path(pool, "fifo");
    assert_int_equal(mkfifo(path, 0600), 0);
    hr_output_probe(pool, path); /* must not wait for a reader */
    int reader = open(path, O_RDONLY | O_NONBLOCK);
    write_new(&(job){pool, path});
    char text[8] = "";
    assert_int_equal(read(reader, text, sizeof text), 4);
    assert_string_equal(text, "new\n");
    close(reader);
}

static void appends_to_an_open_file(hr_pool *pool) {
    const char *path = temporary_file(pool, "log", "old\n");
    int file = open(path, O_WRONLY | O_APPEND);
    write_new(&(job){pool, hr_format(pool, "/dev/fd/%d", file)});
    close(file);
    assert_holds(pool, path, "old\nnew\n");
}

static void a_closed_pipe_is_an_error(hr_pool *pool) {
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    close(ends[0]);
    job j = {pool, hr_format(pool, "/dev/fd/%d", ends[1])};
    assert_fails(pool, write_new, &j, HR_FAULT_SYSTEM, "broken pipe");
    close(ends[1]);
}

/* A limit on file size stands in for a full disk. */
static void a_failed_write_keeps_the_old_file(hr_pool *pool) {
    job j = {hr_pool_child(pool), temporary_file(pool, "f", "old\n")};
    struct rlimit before;
    getrlimit(RLIMIT_FSIZE, &before);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){2, before.rlim_max});
    hr_failure failure;
    bool written = hr_try(pool, write_new, &j, &failure);
    setrlimit(RLIMIT_FSIZE, &before);
    hr_pool_free(j.pool);
    assert_false(written);
    assert_non_null(strstr(failure.message, "file too large"));
    assert_holds(pool, j.path, "old\n");
    assert_no_temporary(pool, j.path);
}

static void names_a_bad_place(hr_pool *pool) {
    job missing = {pool, temporary_path(pool, "none/f")}, folder = {pool, "."};
    assert_fails(pool, write_new, &missing, HR_FAULT_SYSTEM, "none/f: no such file");
    assert_fails(pool, write_new, &folder, HR_FAULT_SYSTEM, "it is a folder");
}

static void memory_grows(hr_pool *pool) {
    hr_output *output = hr_output_memory(pool);
    for (int k = 0; k < 30000; k++)
        hr_write_format(output, "%05d,", k);
    size_t size;
    const char *text = hr_output_bytes(output, &size);
    assert_int_equal(size, 180000);
    assert_string_equal(text + size - 12, "29998,29999,");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        POOL_TEST(replaces_only_when_finished), POOL_TEST(follows_a_link_to_a_file_to_be),
        POOL_TEST(writes_into_a_fifo),          POOL_TEST(appends_to_an_open_file),
        POOL_TEST(a_closed_pipe_is_an_error),   POOL_TEST(a_failed_write_keeps_the_old_file),
        POOL_TEST(names_a_bad_place),           POOL_TEST(memory_grows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
