#include "tests/model/history.h"

#include "base/date.h"
#include "db/archive.h"
#include "db/clock.h"
#include "station/repair.h"

#include <stdlib.h>
#include <string.h>

enum { LEAST_DEEDS = 4, MOST_DEEDS = 16 };
#define YEAR_S (365.0 * DAY_S)

static const double clock_errors[] = {0, 10 * YEAR_S, -25 * YEAR_S, -DAY_S};

static unsigned below(struct history *history, unsigned limit)
{
    return (unsigned)rand_r(&history->random) % limit;
}

static bool one_in(struct history *history, unsigned times)
{
    return below(history, times) == 0;
}

void history_expect(struct history *history, bool holds, const char *format, ...)
{
    if (holds)
        return;
    struct arena arena = {0};
    va_list args;
    va_start(args, format);
    text_printf(&history->story, "  WRONG: %s\n", arena_vprintf(&arena, format, args));
    va_end(args);
    arena_free(&arena);
    history->differs = true;
}

static struct model_fact *add_fact(struct history *history, struct model_board *board,
                                   unsigned place, enum deed deed)
{
    const struct station *station = &history->factory->stations[place];
    struct model_fact *fact = &board->facts[board->fact_count++];
    *fact =
        (struct model_fact){.deed = deed,
                            .place = place,
                            .known_at = 1U << place,
                            .odd_clock = station->clock_error_s != 0 || station->clock_was_ahead};
    return fact;
}

/* What the board's condition and the way the test ended call for. */
static enum verdict due_verdict(const struct trial *trial)
{
    if (trial->step_failed)
        return VERDICT_FAIL;
    if (trial->ended_early)
        return VERDICT_ABORTED;
    if (!trial->fault)
        return VERDICT_PASS;
    return strstr(trial->fault, "meter") ? VERDICT_ERROR : VERDICT_FAIL;
}

static void test(struct history *history, struct model_board *board, unsigned place,
                 struct trial trial)
{
    static const char *const ends[] = {"", ", to be stopped", ", to be killed"};
    struct belief before = model_belief(board, place);
    unsigned lot = below(history, LOTS);
    trial.serial = board->serial;
    trial.routed = board->routed;
    trial.lot = history->lots[lot];
    factory_test(history->factory, &history->factory->stations[place], &trial);
    text_printf(&history->story, "station %u: %s of %s at %s, lot %s, fault %s%s%s: %s\n", place,
                trial.study ? "study" : "test", board->serial, stage_names[trial.stage], trial.lot,
                trial.fault ? trial.fault : "none", ends[trial.end],
                trial.override_by ? ", overridden" : "",
                trial.admitted ? verdict_name(due_verdict(&trial)) : "refused");

    bool due = trial.study || model_admits(board, &before, trial.stage, place == TRUSTING_STATION,
                                           trial.override_by);
    bool may_be_cautious = before.odd_clock && !trial.study && !trial.override_by;
    history_expect(history, trial.admitted == due || (due && may_be_cautious), "it should be %s",
                   due ? "admitted" : "refused");
    history->tally->refusals += !trial.admitted;
    if (!trial.admitted)
        return;

    enum verdict verdict = due_verdict(&trial);
    bool killed = trial.ended_early && trial.end == KILLED;
    history_expect(history, killed || trial.shown == verdict, "%s was shown",
                   verdict_name(trial.shown));
    struct model_fact *fact = add_fact(history, board, place, trial.study ? STUDIED : TESTED);
    fact->outcome = verdict == VERDICT_PASS ? GOOD : verdict == VERDICT_FAIL ? BAD : UNDECIDED;
    fact->stage = trial.stage;
    fact->lot = lot;
    memcpy(fact->run_id, trial.run_id, UUID_SIZE);
    history->tally->tests++;
    history->tally->kills += killed;
}

static void test_at_random(struct history *history, struct model_board *board, unsigned place)
{
    struct trial trial = {0};
    /* Mostly the stage that is due, or few boards would ever get far enough to ship. */
    struct belief belief = model_belief(board, place);
    bool first_is_due = board->routed && !(belief.visited[0] && belief.clear[0]);
    trial.stage = one_in(history, 4) ? below(history, STAGES) : first_is_due ? 0 : STAGES - 1;
    trial.study = one_in(history, 7);
    trial.override_by = one_in(history, 5) ? "Kim" : NULL;
    if (one_in(history, 4))
        trial.fault = one_in(history, 5) ? "meter-unplug@1ms" : "open@U1.LED2";
    if (!text_equal(trial.fault, "meter-unplug@1ms") && one_in(history, trial.fault ? 2 : 8)) {
        trial.end = one_in(history, 2) ? STOPPED : KILLED;
        trial.steps_before_end = below(history, 3);
    }
    test(history, board, place, trial);
}

static void repair(struct history *history, struct model_board *board, unsigned place)
{
    static const enum deed deeds[] = {
        [REPAIR_MADE] = REPAIRED, [REPAIR_NO_FAULT] = FOUND_NO_FAULT, [REPAIR_SCRAP] = SCRAPPED};
    struct error err;
    struct station *station = &history->factory->stations[place];
    struct belief before = model_belief(board, place);
    struct repair_board found = {0};
    struct repair repair = {
        .location = "U1.LED2", .action = "soldered", .station = station->lines[0][0].station->id};
    if (one_in(history, 2))
        repair.kind = one_in(history, 2) ? REPAIR_NO_FAULT : REPAIR_SCRAP;
    bool recorded = repair_look_up(station->db, board->serial, NULL, &found, &err) &&
                    repair_record(station->db, &found, &repair, &err);
    text_printf(&history->story, "station %u: %s of %s%s\n", place, repair_kind_name(repair.kind),
                board->serial, recorded ? "" : ": refused");
    history_expect(history, recorded == (before.standing && !before.scrapped), "not as is due");
    history_expect(history, !*found.failed.id || found.failed.evidence.finding_count,
                   "the repairer sees no finding");
    if (recorded)
        add_fact(history, board, place, deeds[repair.kind]);
    history->tally->repairs += recorded;
    repair_board_free(&found);
}

/* One that is cut short has sent, but brought nothing down. */
static void sync_station(struct history *history, unsigned place, bool whole)
{
    struct error err;
    struct station *station = &history->factory->stations[place];
    must(sync_exchange(station->db, station->centre, NULL, whole, &(struct sync_counts){0}, &err),
         &err);
    text_printf(&history->story, "station %u: sync%s\n", place, whole ? "" : ", cut short");
    for (struct model_board *board = history->boards; board < history->boards + BOARDS; board++) {
        for (struct model_fact *fact = board->facts; fact < board->facts + board->fact_count;
             fact++) {
            if (fact->place == place && !(fact->known_at & 1U << CENTRE)) {
                fact->known_at |= 1U << CENTRE;
                fact->odd_clock |= station->clock_error_s != 0;
            }
            if (whole && fact->known_at & 1U << CENTRE)
                fact->known_at |= 1U << place;
        }
    }
    history->tally->syncs++;
}

static void archive(struct history *history, unsigned place)
{
    struct error err;
    struct archive_counts counts = {0};
    struct archive_request request = {.path = "archive.db",
                                      .until = timestamp_of(history->factory->true_time)};
    must(db_archive(history->factory->stations[place].db, &request, &counts, &err), &err);
    text_printf(&history->story, "station %u: archive of %zu runs\n", place, counts.moved);
    history->tally->archives++;
}

static void set_clock(struct history *history, unsigned place, double error_s)
{
    struct station *station = &history->factory->stations[place];
    station->clock_error_s = error_s;
    station->clock_was_ahead |= error_s > 0;
    text_printf(&history->story, "station %u: clock off by %g days\n", place, error_s / DAY_S);
}

static void do_one_deed(struct history *history, bool with_clocks)
{
    struct model_board *board = &history->boards[one_in(history, 4)];
    unsigned place = below(history, STATIONS), percent = below(history, 100);
    history->factory->true_time += 1 + below(history, 20);
    if (with_clocks && percent < 10)
        set_clock(history, place, clock_errors[below(history, COUNT(clock_errors))]);
    else if (percent < 64)
        test_at_random(history, board, place);
    else if (percent < 88)
        sync_station(history, place, !one_in(history, 5));
    else if (percent < 99)
        repair(history, board, place);
    else
        archive(history, place);
    compare_board(history, board, place);
    if (percent >= 64)
        compare_board(history, board, CENTRE);
}

static void right_the_clocks(struct history *history)
{
    struct error err;
    for (unsigned place = 0; place < STATIONS; place++) {
        struct station *station = &history->factory->stations[place];
        station->clock_error_s = 0;
        if (station->clock_was_ahead)
            must(db_trust_time(station->db, station->lines[0][0].station->id, &err), &err);
        station->clock_was_ahead = false;
    }
    text_add(&history->story, "all clocks are set right\n");
}

/* However muddled its past, a board that passes every stage on a station that knows it may ship. */
static void check_way_out(struct history *history, struct model_board *board, unsigned place)
{
    struct error err;
    struct arena arena = {0};
    struct standing standing;
    if (model_belief(board, place).scrapped)
        return;
    for (unsigned stage = 0; stage < STAGES; stage++) {
        history->factory->true_time += 1;
        test(history, board, place, (struct trial){.stage = stage, .override_by = "Kim"});
    }
    sync_station(history, place, false);
    must(db_standing(history->factory->centre, board->serial, NULL, &arena, &standing, &err), &err);
    history_expect(history, standing.kind == STANDING_PASSED, "%s is still %s", board->serial,
                   standing_name(standing.kind));
    compare_board(history, board, CENTRE);
    arena_free(&arena);
}

bool history_play(struct factory *factory, unsigned number, struct tally *tally)
{
    struct history *history = allocate(sizeof *history);
    *history = (struct history){
        .factory = factory, .tally = tally, .number = number, .random = number * 2654435761U};
    for (unsigned i = 0; i < BOARDS; i++) {
        snprintf(history->boards[i].serial, sizeof history->boards[i].serial, "H%u-%u", number, i);
        history->boards[i].routed = one_in(history, 2);
    }
    for (unsigned i = 0; i < LOTS; i++)
        snprintf(history->lots[i], sizeof history->lots[i], "L%u-%u", number, i);

    bool with_clocks = one_in(history, 2);
    if (with_clocks) {
        unsigned place = below(history, STATIONS);
        set_clock(history, place, clock_errors[1 + below(history, COUNT(clock_errors) - 1)]);
    }
    unsigned deeds = LEAST_DEEDS + below(history, MOST_DEEDS - LEAST_DEEDS + 1);
    for (unsigned i = 0; i < deeds && !history->differs; i++)
        do_one_deed(history, with_clocks);

    unsigned last = below(history, STATIONS);
    right_the_clocks(history);
    for (unsigned i = 1; i <= STATIONS; i++)
        sync_station(history, (last + i) % STATIONS, i == STATIONS);
    for (unsigned i = 0; i < BOARDS; i++)
        compare_board(history, &history->boards[i], CENTRE);
    compare_reports(history, CENTRE);
    if (with_clocks)
        check_way_out(history, &history->boards[0], last);

    bool agrees = !history->differs;
    if (!agrees)
        printf("history %u:\n%s", number, history->story.data);
    text_free(&history->story);
    free(history);
    return agrees;
}
