#include "station/http/nests.h"

#include "base/json.h"
#include "station/http/nest_setup.h"
#include "station/http/page_view.h"
#include "station/http/views.h"
#include "station/line/fields.h"
#include "station/line/scan.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LONG_POLL_S 2.0

struct nests {
    const struct args *args;
    struct bulletin bulletin;
    struct roster *roster;
    struct nest *each[MOST_NESTS];
    unsigned count;
};

static void bulletin_init(struct bulletin *bulletin, const struct language *language)
{
    char moment[64];
    int length = snprintf(moment, sizeof moment, "%.6f %d", unix_now(), getpid());
    memcpy(bulletin->instance, sha256_of(moment, (size_t)length).hex,
           sizeof bulletin->instance - 1);
    bulletin->language = language;
    pthread_mutex_init(&bulletin->lock, NULL);
    pthread_cond_init(&bulletin->changed, NULL);
}

struct nests *nests_open(const struct args *args, const struct language *language,
                         struct error *err)
{
    struct nests *nests = allocate(sizeof *nests);
    struct nest_lines *opened = allocate(sizeof *opened);
    nests->args = args;
    nests->roster = roster_new();
    bulletin_init(&nests->bulletin, language);
    bool ok = nest_lines_open(opened, args, nests->roster, err);
    nests->bulletin.has_several_nests = opened->count > 1;
    for (unsigned i = 0; ok && i < opened->count; i++) {
        nests->each[i] = nest_open(&nests->bulletin, &opened->lines[i], &opened->watches[i], err);
        ok = nests->each[i];
        nests->count += ok;
    }
    nest_lines_close(opened);
    free(opened);
    if (ok)
        return nests;
    nests_close(nests);
    return NULL;
}

bool nests_close(struct nests *nests)
{
    bool cut_short = false;
    kill(getpid(), SIGTERM); /* which is blocked, and which each thread looks for */
    for (unsigned i = 0; i < nests->count; i++)
        cut_short |= nest_close(nests->each[i]);
    pthread_cond_destroy(&nests->bulletin.changed);
    pthread_mutex_destroy(&nests->bulletin.lock);
    roster_free(nests->roster);
    free(nests);
    return cut_short;
}

unsigned nests_count(const struct nests *nests)
{
    return nests->count;
}

const struct language *nests_language(const struct nests *nests)
{
    return nests->bulletin.language;
}

struct nest *nests_find(struct nests *nests, double number)
{
    for (unsigned i = 0; i < nests->count; i++)
        if (number == i + 1)
            return nests->each[i];
    return NULL;
}

static void lock_after_change(struct bulletin *bulletin, unsigned long seen)
{
    double deadline = clock_now(&real_clock) + LONG_POLL_S;
    pthread_mutex_lock(&bulletin->lock);
    while (bulletin->version == seen && bulletin_await_change(bulletin, deadline))
        continue;
}

void nests_setup(struct nests *nests, const struct nest *nest, struct text *out)
{
    pthread_mutex_lock(&nests->bulletin.lock);
    text_add(out, "{");
    json_open(out, NULL, nest_state(nest)->setup.data);
    pthread_mutex_unlock(&nests->bulletin.lock);
    json_number(out, "nests", nests->count);
    text_add(out, "}");
}

void nests_state(struct nests *nests, const struct nest *nest, unsigned long seen, struct text *out)
{
    lock_after_change(&nests->bulletin, seen);
    view_state(out, nest_state(nest), &nests->bulletin);
    pthread_mutex_unlock(&nests->bulletin.lock);
}

void nests_page(struct nests *nests, unsigned long seen, struct text *out)
{
    struct bulletin *bulletin = &nests->bulletin;
    lock_after_change(bulletin, seen);
    text_add(out, "{");
    json_string(out, "instance", bulletin->instance);
    json_number(out, "loads", (double)bulletin->loads);
    json_number(out, "version", (double)bulletin->version);
    json_open(out, "nests", "[");
    for (unsigned i = 0; i < nests->count; i++)
        page_view_nest(out, nest_state(nests->each[i]), nests->count == 1, bulletin->language);
    text_add(out, "]}");
    pthread_mutex_unlock(&bulletin->lock);
}

/* Call it with the lock. */
static const struct kept_test *find_test(struct nests *nests, const char *id,
                                         const struct nest_state **state)
{
    for (unsigned i = 0; i < nests->count; i++) {
        const struct kept_test *test;
        *state = nest_state(nests->each[i]);
        for (unsigned long back = 0; (test = nest_state_test(*state, back)); back++)
            if (text_equal(test->id, id))
                return test;
    }
    return NULL;
}

bool nests_test(struct nests *nests, const char *id, bool wait, struct text *out)
{
    double deadline = clock_now(&real_clock) + LONG_POLL_S;
    const struct nest_state *state;
    pthread_mutex_lock(&nests->bulletin.lock);
    const struct kept_test *test = find_test(nests, id, &state);
    while (wait && test && !test->done) {
        wait = bulletin_await_change(&nests->bulletin, deadline);
        test = find_test(nests, id, &state);
    }
    if (test)
        view_test(out, NULL, state, test, &test->view.api);
    pthread_mutex_unlock(&nests->bulletin.lock);
    return test;
}

void nests_db_path(struct nests *nests, const struct nest *nest, struct text *out)
{
    pthread_mutex_lock(&nests->bulletin.lock);
    text_add(out, nest_state(nest)->db_path.data);
    pthread_mutex_unlock(&nests->bulletin.lock);
}

void nests_withdraw_verdict(struct nests *nests, const char *test_id)
{
    for (unsigned i = 0; i < nests->count; i++)
        nest_withdraw_verdict(nests->each[i], test_id);
}

/* A copy of the nest's latest test. Do not read its texts, which still belong to the nest. */
static struct kept_test latest_test(struct nests *nests, const struct nest *nest)
{
    pthread_mutex_lock(&nests->bulletin.lock);
    const struct kept_test *latest = nest_state_test(nest_state(nest), 0);
    struct kept_test copy = latest ? *latest : (struct kept_test){.done = true};
    pthread_mutex_unlock(&nests->bulletin.lock);
    return copy;
}

void nests_withdraw_board(struct nests *nests, const char *serial, const struct nest *except)
{
    for (unsigned i = 0; i < nests->count; i++) {
        struct kept_test test = latest_test(nests, nests->each[i]);
        if (nests->each[i] != except && text_equal(test.serial, serial))
            nest_withdraw_verdict(nests->each[i], test.id);
    }
}

/* Chooses a nest for the next board, and takes its last verdict off the screen. */
static enum nest_answer choose(struct nests *nests, unsigned number, struct text *out,
                               struct error *err)
{
    struct nest *nest = nests_find(nests, number);
    if (!nest) {
        fail(err, BLAME_INPUT, "this station has no nest %u", number);
        return NEST_REFUSED;
    }
    struct kept_test test = latest_test(nests, nest);
    if (!test.done) {
        fail(err, BLAME_INPUT, "nest %u is still testing %s; wait, or use another nest", number,
             test.serial);
        return NEST_BUSY;
    }
    nest_withdraw_verdict(nest, test.id);
    text_printf(out, "{\"nest\": %u}", number);
    return NEST_DONE;
}

static bool has_changed_file(struct nests *nests)
{
    bool changed = false;
    for (unsigned i = 0; i < nests->count; i++) {
        /* nest_return_line checks the files again, and updates `changed_file`. */
        if (nest_borrow_line(nests->each[i], &(struct error){0}))
            nest_return_line(nests->each[i]);
        pthread_mutex_lock(&nests->bulletin.lock);
        changed |= nest_state(nests->each[i])->changed_file.length > 0;
        pthread_mutex_unlock(&nests->bulletin.lock);
    }
    return changed;
}

static void return_lines(struct nests *nests, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        nest_return_line(nests->each[i]);
}

static bool borrow_all_lines(struct nests *nests, struct line **lines, struct error *err)
{
    for (unsigned i = 0; i < nests->count; i++) {
        lines[i] = nest_borrow_line(nests->each[i], err);
        if (!lines[i]) {
            return_lines(nests, i);
            return false;
        }
    }
    return true;
}

/* Whether the scan sets a field for the whole shift. All nests have one recipe, so ask any. */
static bool is_field_of_shift(struct nest *nest, const char *scan)
{
    const struct field_rule *field = line_field_of_scan(nest_hold_files(nest), scan);
    bool is = field && field->per == PER_SHIFT;
    nest_release_files(nest);
    return is;
}

static enum nest_answer scan_field_in_all(struct nests *nests, const char *scan, struct error *err)
{
    struct line *lines[MOST_NESTS];
    if (!borrow_all_lines(nests, lines, err)) {
        fail(err, BLAME_INPUT,
             "that label is for all nests, and was not taken; scan it again when none is testing");
        return NEST_BUSY;
    }
    bool done = true;
    for (unsigned i = 0; i < nests->count; i++)
        done &= line_scan_field(lines[i], scan, err);
    return_lines(nests, nests->count);
    return done ? NEST_DONE : NEST_REFUSED;
}

static unsigned number_of(const struct nests *nests, const struct nest *nest)
{
    unsigned number = 1;
    while (nests->each[number - 1] != nest)
        number++;
    return number;
}

enum nest_answer nests_scan(struct nests *nests, struct nest *nest,
                            const struct scan_request *request, struct text *out, struct error *err)
{
    const char *scan = request->scan && !request->garbled && !request->early ? request->scan : "";
    if (nests->count > 1 && scan_nest_number(scan))
        return choose(nests, scan_nest_number(scan), out, err);
    if (scan_is_word(scan, RELOAD_WORD) && has_changed_file(nests))
        return nests_reload(nests, err);
    if (nests->count > 1 && is_field_of_shift(nest ? nest : nests->each[0], scan))
        return scan_field_in_all(nests, scan, err);
    if (!nest) {
        /* The untested board may be in any nest, so no nest may go on showing a PASS. */
        nests_withdraw_verdict(nests, NULL);
        if (request->garbled)
            *err = *request->garbled;
        else
            fail(err, BLAME_INPUT,
                 "no nest was chosen, so nothing was tested; scan the nest's label, then the "
                 "board's");
        return NEST_REFUSED;
    }
    enum nest_answer answer = nest_scan(nest, request, out, err);
    if (answer == NEST_DONE && out->length) {
        /* A board that has moved to this nest must not be shown in the one that it left. */
        struct kept_test started = latest_test(nests, nest);
        nests_withdraw_board(nests, started.serial, nest);
    } else if (answer == NEST_DONE && nests->count > 1) {
        text_printf(out, "{\"nest\": %u}", number_of(nests, nest));
    }
    return answer;
}

enum nest_answer nests_abort(struct nests *nests, const char *test_id, struct error *err)
{
    if (!test_id && nests->count > 1) {
        fail(err, BLAME_INPUT, "with several nests, give the id of the \"test\" to abort");
        return NEST_REFUSED;
    }
    for (unsigned i = 0; i < nests->count; i++)
        if (nest_abort(nests->each[i], test_id))
            return NEST_DONE;
    fail(err, BLAME_INPUT, "%s", test_id ? "that test is not under way" : "no test is under way");
    return NEST_BUSY;
}

enum nest_answer nests_reply(struct nests *nests, double question_id, bool yes, struct error *err)
{
    for (unsigned i = 0; i < nests->count; i++)
        if (nest_reply(nests->each[i], question_id, yes))
            return NEST_DONE;
    fail(err, BLAME_INPUT, "that question is not open");
    return NEST_BUSY;
}

enum nest_answer nests_set_shift(struct nests *nests, const struct shift_change *change,
                                 struct error *err)
{
    struct line *lines[MOST_NESTS];
    if (!borrow_all_lines(nests, lines, err))
        return NEST_BUSY;
    bool done = true;
    for (unsigned i = 0; done && i < nests->count; i++)
        done = shift_change_apply(change, lines[i], err);
    return_lines(nests, nests->count);
    return done ? NEST_DONE : NEST_REFUSED;
}

enum nest_answer nests_reload(struct nests *nests, struct error *err)
{
    struct line *lines[MOST_NESTS];
    if (!borrow_all_lines(nests, lines, err))
        return NEST_BUSY;
    struct nest_lines *fresh = allocate(sizeof *fresh);
    struct args args = args_for_reload(nests->args);
    bool loaded = nest_lines_open(fresh, &args, nests->roster, err) || reload_failed(err);
    for (unsigned i = 0; loaded && i < nests->count; i++)
        nest_replace_line(nests->each[i], &fresh->lines[i], &fresh->watches[i]);
    nest_lines_close(fresh);
    free(fresh);
    return_lines(nests, nests->count);
    return loaded ? NEST_DONE : NEST_REFUSED;
}
