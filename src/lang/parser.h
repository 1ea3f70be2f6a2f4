/* What the parser's three files share. It descends recursively, and resolves names as it goes. */
#ifndef HR_LANG_PARSER_H
#define HR_LANG_PARSER_H

#include "lang/reader.h"

typedef struct {
    hr_reader *reader;
    const hr_token *at;
    const hr_token *scope[HR_MOST_SLOTS]; /* the name of the index in each slot, or NULL */
    int scope_size;
    int nesting;
    hr_names tuple_sets; /* names that follow "(i, j) in" anywhere in the model */
    int *tuple_widths;
} hr_parser;

/* Moves past a token of this kind, if one is next. */
static inline bool hr_accept_token(hr_parser *parser, hr_token_kind kind) {
    bool found = parser->at->kind == kind;
    parser->at += found;
    return found;
}

/* parse_expression.c */
_Noreturn void hr_fail_expecting(hr_parser *parser, const char *expected);
void hr_expect_token(hr_parser *parser, hr_token_kind kind, const char *expected);
/* Every cycle of the descent passes through this pair. */
void hr_enter_nesting(hr_parser *parser);
void hr_leave_nesting(hr_parser *parser);
/* A node that starts at `first`; hr_end_syntax ends it at the last token read. */
hr_syntax *hr_begin_syntax(hr_parser *parser, hr_syntax_kind kind, const hr_token *first);
void hr_add_part(hr_parser *parser, hr_syntax *syntax, hr_syntax *part);
hr_syntax *hr_end_syntax(hr_parser *parser, hr_syntax *syntax);
/* With comparisons and logic. */
hr_syntax *hr_parse_condition(hr_parser *parser);
/* Without them. */
hr_syntax *hr_parse_sum(hr_parser *parser);
/* A list in square brackets, whose items may be lists. */
hr_syntax *hr_parse_list(hr_parser *parser);

/* parse_set.c */
/* The slot of the index with the token's name, or -1. */
int hr_find_index(const hr_parser *parser, const hr_token *name);
/* The symbol with the token's name; NULL if there is none, or an index hides it. */
hr_statement *hr_find_symbol(const hr_parser *parser, const hr_token *name);
_Noreturn void hr_fail_on_name(hr_parser *parser, const hr_token *name);
void hr_find_tuple_sets(hr_parser *parser);
/* The width of the members of a set that has none to show it. */
int hr_expected_width(const hr_parser *parser, const char *name);
hr_syntax *hr_parse_set(hr_parser *parser);
/* Reads {...}, and leaves its indices in scope. */
void hr_parse_indexing(hr_parser *parser, hr_indexing *indexing);
/* Gives a node the indexing that follows, whose indices stay in scope until hr_end_syntax. */
void hr_attach_indexing(hr_parser *parser, hr_syntax *syntax);

#endif
