/* Cells, and the search for a table's delimiter and header. */
#include "format/csv_parts.h"

#include <string.h>

enum {
    SAMPLE_ROWS = 64,
    LONGEST_INDEX = 1000, /* bytes between a heading's brackets */
};

typedef struct {
    char *start;
    int extent;  /* cells up to the last that is not empty */
    int matches; /* cells that are expected headings */
    bool ends_in_number, before_gap;
} sampled_row;

/* How well a delimiter explains the start of the text. */
typedef struct {
    hr_csv_layout layout;
    int matches;
    double regularity; /* the share of the rows that are as wide as is usual, if that is over 1 */
} candidate;

/* The bytes of the blank at c: a space, a tab, or a no-break or zero-width space. */
static int blank_size(const char *c, char delimiter) {
    if (*c == ' ' || *c == '\t')
        return *c != delimiter || delimiter == ' ';
    if (!(*c & 0x80))
        return 0;
    if (!strncmp(c, "\xc2\xa0", 2))
        return 2;
    return !strncmp(c, "\xe2\x80\x8b", 3) || !strncmp(c, "\xef\xbb\xbf", 3) ? 3 : 0;
}

static char *skip_blanks(char *c, char delimiter) {
    for (int size; (size = blank_size(c, delimiter));)
        c += size;
    return c;
}

static char *trim_end(const char *begin, char *end) {
    while (end > begin) {
        char *last = end - 1;
        while (last > begin && (*last & 0xc0) == 0x80)
            last--;
        if (!blank_size(last, ' '))
            break;
        end = last;
    }
    return end;
}

static char *closing_quote(char *c) {
    while ((c = strchr(c, '"')) && c[1] == '"')
        c += 2;
    return c;
}

static char *skip_index(char *bracket) {
    for (char *c = bracket + 1; *c && *c != '\n' && *c != '[' && c < bracket + LONGEST_INDEX; c++)
        if (*c == ']')
            return c;
    return bracket;
}

static hr_csv_cell scan_any_cell(char *start, char delimiter, bool heading) {
    char *c = skip_blanks(start, delimiter);
    hr_csv_cell cell = {.begin = c};
    char *closing = *c == '"' ? closing_quote(c + 1) : NULL;
    if (closing) {
        cell.quoted = true;
        cell.begin = skip_blanks(c + 1, ' ');
        c = closing + 1;
    }
    for (; *c != delimiter && *c != '\n' && *c; c++)
        if (heading && *c == '[')
            c = skip_index(c);
    cell.end = trim_end(cell.begin, closing ? closing : c);
    cell.broken = closing ? trim_end(closing + 1, c) != closing + 1 : *cell.begin == '"';
    char *after = delimiter == ' ' ? skip_blanks(c, ' ') : c;
    cell.last = *after == '\n' || !*after;
    cell.next = cell.last ? after + (*after == '\n') : c + 1;
    return cell;
}

hr_csv_cell hr_scan_cell(char *start, char delimiter, bool heading) {
    /* Most cells are plain ASCII, with no blank or quote, and most of that is digits. */
    char *c = start + strspn(start, "0123456789.-");
    while ((signed char)*c > '"' && *c != delimiter)
        c++;
    if (heading || delimiter == ' ' || (*c != delimiter && *c != '\n'))
        return scan_any_cell(start, delimiter, heading);
    return (hr_csv_cell){start, c, c + 1, *c == '\n'};
}

/* Lower case for the two-byte capitals of Latin-1, Greek and Cyrillic. */
static unsigned lower_letter(unsigned code) {
    bool capital = (code >= 0xc0 && code <= 0xde && code != 0xd7) ||
                   (code >= 0x391 && code <= 0x3ab) || (code >= 0x410 && code <= 0x42f);
    return capital ? code + 0x20 : code;
}

char *hr_heading_key(char *key, const char *begin, const char *end) {
    char *out = key;
    if (begin < end && *begin == '#')
        begin++; /* NumPy writes its header as a comment */
    for (const char *c = begin; c < end; c++) {
        if (blank_size(c, ' ')) {
            c += blank_size(c, ' ') - 1;
        } else if ((*c & 0xe0) == 0xc0 && c + 1 < end) {
            unsigned code = lower_letter((unsigned)(c[0] & 0x1f) << 6 | (unsigned)(c[1] & 0x3f));
            *out++ = (char)(0xc0 | code >> 6);
            *out++ = (char)(0x80 | (code & 0x3f));
            c++;
        } else if (!strchr("\"'\n", *c)) {
            *out++ = (char)(*c == ';' ? ',' : hr_lower(*c));
        }
    }
    *out = '\0';
    return key;
}

static bool is_expected(const hr_names *keys, hr_csv_cell cell) {
    char key[LONGEST_INDEX];
    return keys->count && cell.end - cell.begin < LONGEST_INDEX &&
           hr_names_find(keys, hr_heading_key(key, cell.begin, cell.end)) >= 0;
}

static sampled_row sample_row(char **text, char delimiter, const hr_names *keys) {
    sampled_row row = {.start = *text};
    hr_csv_cell cell = {.next = *text}, filled = {0};
    for (int count = 1; !cell.last && count < INT32_MAX; count++) {
        cell = hr_scan_cell(cell.next, delimiter, true);
        if (cell.begin == cell.end)
            continue;
        row.extent = count;
        row.matches += is_expected(keys, cell);
        filled = cell;
    }
    double value;
    row.ends_in_number = row.extent && hr_read_cell(filled.begin, filled.end, (hr_marks){0},
                                                    &value) == HR_CELL_NUMBER;
    *text = cell.next;
    return row;
}

static int sample_rows(char *text, char delimiter, const hr_names *keys, sampled_row *rows) {
    int count = 0;
    while (*text && count < SAMPLE_ROWS) {
        rows[count] = sample_row(&text, delimiter, keys);
        if (rows[count].extent)
            count++;
        else if (count)
            rows[count - 1].before_gap = true;
    }
    return count;
}

/* The commonest extent, the wider on a tie, and how often it occurs. */
static int usual_extent(const sampled_row *rows, int count, int *occurrences) {
    int usual = 0;
    *occurrences = 0;
    for (int i = 0; i < count; i++) {
        int same = 0;
        for (int k = 0; k < count; k++)
            same += rows[k].extent == rows[i].extent;
        if (same > *occurrences || (same == *occurrences && rows[i].extent > usual)) {
            usual = rows[i].extent;
            *occurrences = same;
        }
    }
    return usual;
}

/* Whether a row stands above the header, as judged by its shape and that of the next. */
static bool is_title(const sampled_row *row, int usual) {
    if (usual < 2)
        return false;
    bool narrow = row->extent < usual, words_follow = !row[1].ends_in_number;
    return row->extent == 1 || (narrow && row->before_gap) ||
           (words_follow && (narrow || row->before_gap || *row->start == '#'));
}

static candidate try_delimiter(char *text, char delimiter, const hr_names *keys) {
    sampled_row rows[SAMPLE_ROWS];
    int count = sample_rows(text, delimiter, keys, rows), header = 0, occurrences;
    if (!count)
        return (candidate){.layout = {delimiter, text + strlen(text)}};
    int usual = usual_extent(rows, count, &occurrences);
    for (int i = 1; i < count; i++)
        if (rows[i].matches > rows[header].matches)
            header = i;
    if (!rows[header].matches)
        while (header + 1 < count && is_title(&rows[header], usual))
            header++;
    bool splits = usual > 1 && rows[header].extent > 1;
    return (candidate){{delimiter, rows[header].start},
                       rows[header].matches,
                       splits ? (double)occurrences / count : 0};
}

static hr_names expected_keys(hr_pool *pool, const char *const *expected, int count) {
    hr_names keys = {.pool = pool};
    for (int k = 0; k < count; k++) {
        size_t length = strlen(expected[k]);
        char *key = HR_NEW(pool, char, length + 1);
        hr_names_add(&keys, hr_heading_key(key, expected[k], expected[k] + length));
    }
    return keys;
}

hr_csv_layout hr_find_layout(hr_pool *pool, char *text, const char *const *expected, int count) {
    /* On a tie the earlier wins, since commas also serve as decimal marks. */
    const char *delimiters = "\n\t;|, ";
    char declared[2] = "";
    if (!strncmp(text, "sep=", 4) && text[4] && strchr(delimiters + 1, text[4]) &&
        (text[5] == '\n' || text[5] == text[4])) {
        declared[0] = text[4]; /* Excel's first line */
        delimiters = declared;
        text += strcspn(text, "\n");
    }
    hr_pool *scratch = hr_pool_child(pool);
    hr_names keys = expected_keys(scratch, expected, count);
    candidate best = try_delimiter(text, delimiters[0], &keys);
    for (const char *delimiter = delimiters + 1; *delimiter; delimiter++) {
        candidate other = try_delimiter(text, *delimiter, &keys);
        if (*delimiter == ' ' && best.regularity > 0)
            other.regularity = 0; /* blanks also pad cells */
        if (other.matches > best.matches ||
            (other.matches == best.matches && other.regularity > best.regularity))
            best = other;
    }
    hr_pool_free(scratch);
    if (best.layout.delimiter == ' ' && *best.layout.header == '#')
        best.layout.header++; /* it heads no column */
    return best.layout;
}
