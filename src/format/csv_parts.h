/* What the files of the table reader share. Nothing here changes the text. */
#ifndef HR_FORMAT_CSV_PARTS_H
#define HR_FORMAT_CSV_PARTS_H

#include "base/names.h"
#include "format/csv.h"

/* A cell without its padding and its outer quotes. */
typedef struct {
    char *begin, *end;
    char *next; /* the start of the next cell, or of the next row, or the text's NUL */
    bool last;  /* of its row */
    bool quoted;
    bool broken; /* its quote does not close at its end */
} hr_csv_cell;

/* A delimiter of ' ' is any run of blanks, and one of '\n' makes a single column. In a `heading`,
 * brackets hold a cell together as quotes do, as in ship[1,2]. */
hr_csv_cell hr_scan_cell(char *start, char delimiter, bool heading);
/* Writes a heading as loose matching sees it, and returns `key`, which needs as much room. */
char *hr_heading_key(char *key, const char *begin, const char *end);

typedef struct {
    char delimiter;
    char *header; /* its first character */
} hr_csv_layout;

hr_csv_layout hr_find_layout(hr_pool *pool, char *text, const char *const *expected, int count);

/* What "1,234" and "1.234" mean in a table. */
typedef enum {
    HR_MARK_DECIMAL,
    HR_MARK_THOUSANDS,
    HR_MARK_AMBIGUOUS,
} hr_mark;

typedef struct {
    hr_mark comma, point;
} hr_marks;

typedef enum {
    HR_CELL_NUMBER,
    HR_CELL_AMBIGUOUS,
    HR_CELL_OTHER,
} hr_cell_kind;

/* Learns the marks from the numbers in the rows that can be read in only one way. */
hr_marks hr_find_marks(char *rows, char delimiter);
hr_cell_kind hr_read_cell(const char *begin, const char *end, hr_marks marks, double *value);

#endif
