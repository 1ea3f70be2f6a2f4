/* The text of --help, from the tables of flags, settings and methods. */
#ifndef CLI_HELP_H
#define CLI_HELP_H

void print_help(void);

#endif
