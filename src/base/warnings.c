#include "base/warnings.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    MOST_WARNINGS = 50,
};

void hr_warn(hr_warnings *warnings, const char *format, ...) {
    if (!warnings || warnings->count > MOST_WARNINGS)
        return;
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    for (int i = 0; i < warnings->count; i++)
        if (!strcmp(warnings->messages[i], text))
            return;
    const char *message = warnings->count < MOST_WARNINGS ? hr_format(warnings->pool, "%s", text)
                                                          : "further warnings are not shown";
    HR_PUSH(warnings->pool, warnings->messages, warnings->count) = message;
}
