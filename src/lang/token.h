/* A model's text as tokens, and messages that point into it. */
#ifndef HR_LANG_TOKEN_H
#define HR_LANG_TOKEN_H

#include "base/text.h"

typedef enum {
    HR_TOKEN_END,
    HR_TOKEN_NAME,
    HR_TOKEN_NUMBER,
    HR_TOKEN_STRING,
    HR_TOKEN_PLUS,
    HR_TOKEN_MINUS,
    HR_TOKEN_TIMES,
    HR_TOKEN_OVER,
    HR_TOKEN_POWER,
    /* The comparisons stand together. */
    HR_TOKEN_EQUAL,
    HR_TOKEN_UNEQUAL,
    HR_TOKEN_LESS,
    HR_TOKEN_AT_MOST,
    HR_TOKEN_GREATER,
    HR_TOKEN_AT_LEAST,
    HR_TOKEN_OPEN_ROUND,
    HR_TOKEN_OPEN_SQUARE,
    HR_TOKEN_OPEN_CURLY,
    HR_TOKEN_CLOSE_ROUND,
    HR_TOKEN_CLOSE_SQUARE,
    HR_TOKEN_CLOSE_CURLY,
    HR_TOKEN_COMMA,
    HR_TOKEN_COLON,
    HR_TOKEN_SEMICOLON,
    HR_TOKEN_DOTS,
    HR_TOKEN_TILDE,
    HR_TOKEN_ASSIGN,
    /* The reserved words come last. */
    HR_TOKEN_IN,
    HR_TOKEN_IF,
    HR_TOKEN_THEN,
    HR_TOKEN_ELSE,
    HR_TOKEN_AND,
    HR_TOKEN_OR,
    HR_TOKEN_NOT,
} hr_token_kind;

typedef struct {
    hr_token_kind kind;
    int length;           /* in bytes */
    int64_t line, column; /* from 1; the column counts characters */
    const char *start;
} hr_token;

/* The tokens of `text`, which they point into. The last is HR_TOKEN_END. */
hr_token *hr_tokenize(hr_pool *pool, const hr_text *text);

bool hr_token_is(const hr_token *token, const char *word);
/* A token's text; that of a string comes without its quotes. */
char *hr_token_text(hr_pool *pool, const hr_token *token);
/* The text from `first` to `last` for a message: on one line, and cut short if long. */
char *hr_span_text(hr_pool *pool, const hr_token *first, const hr_token *last);
/* "model.hr:12:5" */
char *hr_token_place(hr_pool *pool, const hr_text *text, const hr_token *token);
/* A newline, the line of `first`, and under it a caret that runs on to `last`. */
char *hr_quote_span(hr_pool *pool, const hr_text *text, const hr_token *first,
                    const hr_token *last);

static inline bool hr_continues_character(char byte) {
    return ((unsigned char)byte & 0xc0) == 0x80;
}

#endif
