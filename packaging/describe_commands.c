/* Prints the man page or the bash completion: a template, filled in from the command table. */
#include "recipes/document.h"
#include "recipes/recipe.h"
#include "station/cli.h"

#include <stdio.h>
#include <string.h>

static void print_roff(const char *before, const char *text, const char *after)
{
    fputs(before, stdout);
    for (; *text; text++) {
        const char *escape = *text == '-'    ? "\\-"
                             : *text == '\\' ? "\\e"
                             : *text == '\'' ? "\\(aq"
                                             : NULL;
        if (escape)
            fputs(escape, stdout);
        else
            putchar(*text);
    }
    fputs(after, stdout);
}

static void print_manual(const struct command *command)
{
    print_roff(".SS\nledstation ", command->name, " ");
    print_roff("", command->usage, "\n");
    print_roff("\\&", command->summary, "\n");
    for (size_t i = 0; i < COUNT(command->options); i++) {
        for (const struct option *option = command->options[i]; option && option->name; option++) {
            print_roff(".TP\n\\fB", option->name, "\\fR");
            print_roff(" \\fI", option->value ? option->value : "", "\\fR\n");
            print_roff("\\&", option->help, "\n");
        }
    }
    print_roff(".TP\nExample:\n\\&", command->example, "\n");
}

static void print_completion(const struct command *command)
{
    printf("    operand['%s']='%.*s'\n", command->name, (int)strcspn(command->usage, " "),
           command->usage);
    printf("    options['%s']='--help", command->name);
    for (size_t i = 0; i < COUNT(command->options); i++)
        for (const struct option *option = command->options[i]; option && option->name; option++)
            printf(" %s%s%s", option->name, option->value ? "=" : "",
                   option->value ? option->value : "");
    puts("'");
}

static void print_recipes(void)
{
    struct arena arena = {0};
    const char *name;
    for (size_t i = 0; (name = shipped_recipe_name(i, &arena)); i++)
        puts(name);
    arena_free(&arena);
}

int main(int argc, char **argv)
{
    struct text template = {0};
    struct error err = {.message = "usage: describe_commands TEMPLATE"};
    if (argc != 2 || !read_file(argv[1], &template, &err))
        return complain(&err);
    for (char *rest = template.data; rest && *rest;) {
        const char *line = strsep(&rest, "\n");
        bool manual = strstr(line, "@MANUAL@");
        if (manual || strstr(line, "@COMPLETION@"))
            for (const struct command *const *command = commands; *command; command++)
                (manual ? print_manual : print_completion)(*command);
        else if (strstr(line, "@RECIPES@"))
            print_recipes();
        else
            puts(line);
    }
    text_free(&template);
    return fflush(stdout) != 0;
}
