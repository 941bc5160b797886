#include "station/terminal/outputs.h"

#include "base/path.h"
#include "station/line/junit.h"

#include <errno.h>
#include <string.h>

static bool open_output(struct output *output, const char *option, const struct args *args,
                        const struct line *line, struct error *err)
{
    const char *path = output->path = arg(args, option);
    const char *taken[] = {line->db_path, line->station ? line->station->database : NULL,
                           args->words[0], arg(args, "--station"), "/dev/stdin"};
    if (!path)
        return true;
    if (!output_may_replace(path, err))
        return false;
    bool clash = false;
    for (size_t i = 0; i < COUNT(taken); i++)
        clash |= is_same_file(path, taken[i]);
    for (size_t i = 0; line->recipe && i < line->recipe->files.count; i++)
        clash |= is_same_file(path, line->recipe->files.items[i]);
    for (const char *const *other = (const char *[]){"--junit", "--truth", NULL};
         *other && !text_equal(*other, option); other++)
        clash |= is_same_file(path, arg(args, *other));
    if (clash)
        return fail(err, BLAME_INPUT, "%s: this run uses %s already; name another file", option,
                    path);
    output->file = fopen(path, "we");
    return output->file ||
           fail(err, BLAME_INPUT, "%s: cannot write %s: %s", option, path, strerror(errno));
}

static bool flush(struct output *output, struct error *err)
{
    errno = EIO;
    return !output->file || (fflush(output->file) == 0 && !ferror(output->file)) ||
           fail(err, BLAME_STATION, "cannot write %s: %s", output->path, strerror(errno));
}

bool outputs_open_junit(struct outputs *outputs, const struct args *args, const struct line *line,
                        struct error *err)
{
    if (!open_output(&outputs->junit, "--junit", args, line, err))
        return false;
    if (outputs->junit.file)
        fputs(JUNIT_START, outputs->junit.file);
    return flush(&outputs->junit, err);
}

bool outputs_open(struct outputs *outputs, const struct args *args, const struct line *line,
                  struct error *err)
{
    return outputs_open_junit(outputs, args, line, err) &&
           open_output(&outputs->truth, "--truth", args, line, err) &&
           open_output(&outputs->trace, "--trace", args, line, err);
}

bool outputs_add(struct outputs *outputs, struct line *line, const struct run *run,
                 struct error *err)
{
    struct text text = {0};
    if (outputs->junit.file) {
        junit_suite(&text, run);
        fputs(text.data, outputs->junit.file);
        text_clear(&text);
    }
    if (outputs->truth.file && *run->id) {
        sim_truth(bench_sim(line->bench), &text);
        fputs(text.data, outputs->truth.file);
    }
    text_free(&text);
    return flush(&outputs->junit, err) && flush(&outputs->truth, err) &&
           flush(&outputs->trace, err);
}

void outputs_add_refusal(struct outputs *outputs, const char *message)
{
    struct text text = {0};
    if (!outputs->junit.file)
        return;
    junit_refusal(&text, message);
    fputs(text.data, outputs->junit.file);
    text_free(&text);
}

bool outputs_close(struct outputs *outputs, struct error *err)
{
    struct output *all[] = {&outputs->junit, &outputs->truth, &outputs->trace};
    bool ok = true;
    if (outputs->junit.file)
        fputs(JUNIT_END, outputs->junit.file);
    for (size_t i = 0; i < COUNT(all); i++) {
        ok = flush(all[i], err) && ok;
        if (all[i]->file && fclose(all[i]->file) != 0)
            ok = fail(err, BLAME_STATION, "cannot write %s: %s", all[i]->path, strerror(errno));
    }
    return ok;
}
