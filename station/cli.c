#include "station/cli.h"

#include "base/memory.h"
#include "base/password.h"
#include "base/text.h"
#include "base/verdict.h"

#include <errno.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void print_plain(FILE *out, const char *prefix, const char *format, va_list args)
{
    struct arena arena = {0};
    struct text line = {0};
    text_add_plain(&line, arena_vprintf(&arena, format, args), 0);
    fprintf(out, "%s%s\n", prefix, line.data);
    text_free(&line);
    arena_free(&arena);
}

void say(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    print_plain(stderr, "ledstation: ", format, args);
    va_end(args);
}

void print_result(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    print_plain(stdout, "", format, args);
    va_end(args);
}

int complain(const struct error *err)
{
    say("%s", err->message);
    return err->blame == BLAME_INPUT ? EXIT_USAGE : verdict_exit_code(verdict_of_error(err));
}

const char *arg_or(const struct args *args, const char *name, const char *fallback)
{
    for (size_t i = 0; i < args->option_count; i++)
        if (text_equal(args->options[i].name, name))
            return args->options[i].value;
    return fallback;
}

const char *arg(const struct args *args, const char *name)
{
    return arg_or(args, name, NULL);
}

size_t arg_all(const struct args *args, const char *name, const char **values)
{
    size_t count = 0;
    for (size_t i = 0; i < args->option_count; i++)
        if (text_equal(args->options[i].name, name))
            values[count++] = args->options[i].value;
    return count;
}

bool arg_number(const struct args *args, const char *name, double least, double most, bool whole,
                double *number, struct error *err)
{
    const char *text = arg(args, name);
    if (!text)
        return true;
    char *end;
    *number = strtod(text, &end);
    if (end != text && !*end && *number >= least && *number <= most &&
        (!whole || *number == floor(*number)))
        return true;
    return fail(err, BLAME_INPUT, "%s: \"%s\" is not a %snumber from %.16g to %.16g", name, text,
                whole ? "whole " : "", least, most);
}

static void print_commands(FILE *out, const char *prefix)
{
    fputs("Tests and calibrates LED boards.\n\nusage: ledstation COMMAND [OPTION]...\n\n", out);
    for (const struct command *const *command = commands; *command; command++)
        if (strncmp((*command)->name, prefix, strlen(prefix)) == 0)
            fprintf(out, "  %-19s%s\n", (*command)->name, (*command)->summary);
    fputs("\nEach command has --help. To try it with no hardware:\n"
          "  ledstation run backlight-16 --sim --serial A1\n\n"
          "Exit codes: 0 PASS or success, 1 FAIL, 2 bad usage or input, 3 ERROR, 4 ABORTED.\n",
          out);
}

static void print_help(const struct command *command)
{
    printf("%s\n\nusage: ledstation %s %s\n\n", command->summary, command->name, command->usage);
    for (size_t i = 0; i < COUNT(command->options); i++) {
        for (const struct option *option = command->options[i]; option && option->name; option++) {
            int width = printf("  %s %s", option->name, option->value ? option->value : "");
            printf("%s%*s%s\n", width > 26 ? "\n" : "", width > 26 ? 28 : 28 - width, "",
                   option->help);
        }
    }
    printf("\nexample:\n  %s\n", command->example);
}

static const struct option *find_option(const struct command *command, const char *name,
                                        struct error *err)
{
    struct nearest nearest = {.word = name};
    nearest_offer(&nearest, "--help");
    for (size_t i = 0; i < COUNT(command->options); i++) {
        for (const struct option *option = command->options[i]; option && option->name; option++) {
            if (text_equal(option->name, name))
                return option;
            nearest_offer(&nearest, option->name);
        }
    }
    fail(err, BLAME_INPUT, "%s has no option %s; did you mean %s?", command->name, name,
         nearest.best);
    return NULL;
}

static bool is_among(const char *choices, const char *value)
{
    for (const char *choice = choices; choice; choice = strchr(choice, '|')) {
        if (*choice == '|')
            choice++;
        if (strcspn(choice, "|") == strlen(value) && strncmp(choice, value, strlen(value)) == 0)
            return true;
    }
    return false;
}

/* Takes the option at `*next`, with its value after an equals sign or in the following word. */
static bool take_option(const struct command *command, char ***next, struct args *args,
                        struct error *err)
{
    char name[64];
    const char *word = *(*next)++, *value = strchr(word, '=');
    snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
    const struct option *option = find_option(command, name, err);
    if (!option)
        return false;
    if (!option->repeats && arg(args, name))
        return fail(err, BLAME_INPUT, "%s is given twice", name);
    if (value && !option->value)
        return fail(err, BLAME_INPUT, "%s takes no value", name);
    if (value)
        value++;
    else if (option->value && **next && strncmp(**next, "--", 2) != 0)
        value = *(*next)++;
    if (option->value && (!value || !*value))
        return fail(err, BLAME_INPUT, "%s needs a value: %s %s", name, name, option->value);
    if (option->value && strchr(option->value, '|') && !is_among(option->value, value))
        return fail(err, BLAME_INPUT, "%s: \"%s\" is not one of %s", name, value, option->value);
    args->options[args->option_count].name = option->name;
    args->options[args->option_count++].value = value ? value : "";
    return true;
}

static bool parse(const struct command *command, char **next, struct args *args, struct error *err)
{
    bool options_ended = false;
    while (*next) {
        if (options_ended || strncmp(*next, "--", 2) != 0) {
            args->words[args->word_count++] = *next++;
        } else if (text_equal(*next, "--")) {
            options_ended = true;
            next++;
        } else if (!take_option(command, &next, args, err)) {
            return false;
        }
    }
    if (args->word_count > command->most_words)
        return fail(err, BLAME_INPUT, "unexpected \"%s\"; usage: ledstation %s %s",
                    args->words[command->most_words], command->name, command->usage);
    if (args->word_count < command->least_words)
        return fail(err, BLAME_INPUT, "usage: ledstation %s %s", command->name, command->usage);
    return true;
}

static bool wants_help(char **words)
{
    for (; *words && !text_equal(*words, "--"); words++)
        if (text_equal(*words, "--help") || text_equal(*words, "-h"))
            return true;
    return false;
}

static int run_command(const struct command *command, char **words, bool help)
{
    struct args args = {.command = command->name};
    struct error err;
    if (!help)
        return parse(command, words, &args, &err) ? command->run(&args) : complain(&err);
    print_help(command);
    return EXIT_PASS;
}

static int dispatch(char **words)
{
    bool help = wants_help(words) || text_equal(words[0], "help");
    if (text_equal(words[0], "help"))
        words++;
    if (!words[0] || (help && words[0][0] == '-')) {
        print_commands(help ? stdout : stderr, "");
        return help ? EXIT_PASS : EXIT_USAGE;
    }
    if (text_equal(words[0], "--version")) {
        puts("ledstation " LEDSTATION_VERSION);
        return EXIT_PASS;
    }

    /* A command's name is one word, or two as in "report yield", where "report" is its family. */
    char family[64], pair[128];
    snprintf(family, sizeof family, "%.40s ", words[0]);
    snprintf(pair, sizeof pair, "%s%.40s", family, words[1] ? words[1] : "");
    struct nearest one = {.word = words[0]}, two = {.word = pair};
    bool is_family = false;
    for (const struct command *const *command = commands; *command; command++) {
        const char *name = (*command)->name;
        if (text_equal(name, words[0]) || text_equal(name, pair))
            return run_command(*command, words + (text_equal(name, words[0]) ? 1 : 2), help);
        is_family |= strncmp(name, family, strlen(family)) == 0;
        nearest_offer(strchr(name, ' ') ? &two : &one, name);
    }
    if (is_family && (!words[1] || words[1][0] == '-')) {
        print_commands(help ? stdout : stderr, family);
        return help ? EXIT_PASS : EXIT_USAGE;
    }
    struct nearest *guess = is_family || (two.best && two.distance < one.distance) ? &two : &one;
    say("there is no command \"%s\"; did you mean \"%s\"?", guess->word, guess->best);
    return EXIT_USAGE;
}

static bool takes_address(const char *word)
{
    size_t length = strcspn(word, "=");
    return length == strlen("--db") &&
           (strncmp(word, "--db", length) == 0 || strncmp(word, "--to", length) == 0);
}

/*
 * An error message quotes the argument that it refuses, and would show a password in it. Only the
 * values of --db and --to are never quoted, so a password anywhere else is refused first.
 */
static bool has_stray_password(char **words)
{
    bool ended = false; /* options stand after the command's name, and before a "--" */
    for (size_t i = 0; words[i]; i++) {
        ended |= text_equal(words[i], "--");
        bool is_value =
            i > 0 && (text_equal(words[i - 1], "--db") || text_equal(words[i - 1], "--to"));
        bool in_place = i > 0 && !ended && (is_value || takes_address(words[i]));
        if (holds_password(words[i]) && !in_place)
            return true;
    }
    return false;
}

int cli_main(int argc, char **argv)
{
    if (argc < 1 || argc > CLI_MOST_ARGS) {
        say("at most %d arguments are allowed", CLI_MOST_ARGS - 1);
        return EXIT_USAGE;
    }
    if (has_stray_password(argv + 1)) {
        say("an argument holds a password; a PostgreSQL address goes after --db or --to");
        return EXIT_USAGE;
    }
    /* A closed pipe or a file size limit must give an error, not end the process in mid-test. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    int code = dispatch(argv + 1);
    errno = 0;
    if (fflush(stdout) == 0 && !ferror(stdout))
        return code;
    if (errno != EPIPE) /* a closed pipe, as after `| head`, needs no message */
        say("cannot write to standard output: %s", strerror(errno ? errno : EIO));
    return EXIT_ERROR;
}
