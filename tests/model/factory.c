#include "tests/model/factory.h"

#include "base/date.h"
#include "db/clock.h"
#include "station/line/fields.h"

#include <stdlib.h>
#include <string.h>

const char *const stage_names[STAGES] = {"ict", "final"};

/* Four channels and three steps keep a test short. Only the last stage trims. */
static const char recipe_form[] =
    "{\"recipe_format\": 1, \"name\": \"%s-%s\", \"product\": \"%s\", \"stage\": \"%s\","
    " \"revision\": \"A\","
    " \"line\": {%s \"max_attempts\": %d, \"fields\": [{\"name\": \"reel\"}]},"
    " \"board\": {\"chip\": \"BD12801MUF-M\", \"bus\": \"spi\", \"riset\": \"7.5 kΩ\","
    "  \"unused\": [\"U1.LED5\", \"U1.LED6\", \"U1.LED7\", \"U1.LED8\", \"U1.LED9\", \"U1.LED10\","
    "   \"U1.LED11\", \"U1.LED12\", \"U1.LED13\", \"U1.LED14\", \"U1.LED15\", \"U1.LED16\"],"
    "  \"rails\": {\"VCC\": {\"voltage\": \"5 V\", \"capacitance\": \"1 µF\","
    "    \"current_limit\": \"500 mA\"},"
    "   \"VLED\": {\"voltage\": \"10.8 V\", \"capacitance\": \"10 µF\","
    "    \"current_limit\": \"500 mA\"}},"
    "  \"leds\": {\"series\": 3, \"forward_voltage\": {\"min\": \"2.9 V\", \"max\": \"3.1 V\"}}},"
    " \"steps\": [{\"step\": \"registers\"}, {\"step\": \"current\"}, %s]}";

const char *product_name(bool routed)
{
    return routed ? "routed" : "free";
}

void must(bool ok, const struct error *err)
{
    if (ok)
        return;
    fprintf(stderr, "%s\n", err->message);
    abort();
}

static double read_calendar(const struct clock *calendar)
{
    const struct station *station = (const struct station *)calendar;
    return station->factory->true_time + station->clock_error_s;
}

static void open_line(struct station *station, unsigned number, bool routed, unsigned stage)
{
    struct error err;
    struct text json = {0};
    struct line *line = &station->lines[routed][stage];
    const char *product = product_name(routed), *name = stage_names[stage];
    text_printf(&json, recipe_form, product, name, product, name,
                routed ? "\"route\": [\"ict\", \"final\"]," : "", MOST_ATTEMPTS,
                stage == STAGES - 1 ? "{\"step\": \"trim\", \"target\": \"80 mA\"}"
                                    : "{\"step\": \"supply_current\"}");
    *line = (struct line){.simulated = true};
    line->recipe = recipe_parse("model.json", json.data, json.length, &err);
    text_free(&json);
    must(line->recipe, &err);
    line->station = station_file_for_sim(line->recipe);
    line->station->id = arena_printf(&line->station->arena, "line-%u", number);
    if (number == TRUSTING_STATION)
        line->station->line.unknown_board = UNKNOWN_BOARD_TEST;
    line->bench = bench_new(
        &(struct bench_config){
            .recipe = line->recipe, .station = line->station, .simulated = true, .seed = 1},
        &err);
    must(line->bench, &err);
}

static struct db *open_database(const char *path)
{
    struct error err;
    struct db *db = db_open(path, DB_SIMULATED, &err);
    must(db, &err);
    return db;
}

static void start_process(struct station *station)
{
    station->db = open_database(station->path);
    db_use_calendar(station->db, &station->calendar);
}

void factory_open(struct factory *factory)
{
    struct error err;
    /* The views go by the computer's own clock, so the true time stays behind it. */
    *factory = (struct factory){.true_time = unix_now() - 7 * DAY_S,
                                .centre = open_database("centre.db"),
                                .nowhere = open_database("nowhere.db")};
    for (unsigned number = 0; number < STATIONS; number++) {
        struct station *station = &factory->stations[number];
        station->calendar.now = read_calendar;
        station->factory = factory;
        snprintf(station->path, sizeof station->path, "line-%u.db", number);
        start_process(station);
        station->centre = sync_connect(station->db, "centre.db", &err);
        must(station->centre, &err);
        /* Once it has synced, a station that archives keeps what the centre has not had. */
        must(sync_copy(station->db, station->centre, &(struct sync_counts){0}, &err), &err);
        for (unsigned stage = 0; stage < STAGES; stage++) {
            open_line(station, number, false, stage);
            open_line(station, number, true, stage);
        }
        must(db_note_time(station->db, station->lines[0][0].station->id, &err), &err);
    }
}

void factory_close(struct factory *factory)
{
    for (struct station *station = factory->stations; station < factory->stations + STATIONS;
         station++) {
        for (unsigned stage = 0; stage < STAGES; stage++) {
            line_close(&station->lines[false][stage]);
            line_close(&station->lines[true][stage]);
        }
        sync_disconnect(station->centre);
        db_close(station->db);
    }
    db_close(factory->centre);
    db_close(factory->nowhere);
}

struct db *factory_database(const struct factory *factory, unsigned database)
{
    return database == CENTRE ? factory->centre : factory->stations[database].db;
}

struct onlooker {
    struct factory *factory;
    struct station *station;
    struct line *line;
    struct trial *trial;
    unsigned steps_started;
};

/* A kill closes the connection, as the kernel would, and nothing after it reaches the file. */
static void step_started(void *context, const struct step *step)
{
    struct onlooker *onlooker = context;
    struct trial *trial = onlooker->trial;
    (void)step;
    if (trial->end == RUNS_ON || onlooker->steps_started++ != trial->steps_before_end)
        return;
    trial->ended_early = true;
    if (trial->end == KILLED) {
        db_close(onlooker->station->db);
        onlooker->station->db = NULL;
        onlooker->line->db = onlooker->factory->nowhere;
    }
}

static void step_tried(void *context, const struct step_try *tried, const struct evidence *evidence,
                       const double *costs)
{
    struct trial *trial = ((struct onlooker *)context)->trial;
    (void)evidence;
    (void)costs;
    trial->step_failed |= !trial->ended_early && tried->verdict == VERDICT_FAIL;
}

static bool stop_wanted(void *context)
{
    return ((struct onlooker *)context)->trial->ended_early;
}

void factory_test(struct factory *factory, struct station *station, struct trial *trial)
{
    struct error err;
    struct dut dut = {0};
    struct line *line = &station->lines[trial->routed][trial->stage];
    line->db = station->db;
    line->purpose = trial->study ? "study" : "production";
    line->dry = (struct dry_run){.faults = {trial->fault}, .fault_count = trial->fault != NULL};
    must(line_set_shift(line, NULL, trial->lot, &err) &&
             line_set_field(line, "reel", trial->lot, &err) &&
             (!trial->override_by || line_set_override(line, trial->override_by, &err)),
         &err);
    trial->admitted = line_admit(line, trial->serial, &dut, &err);
    must(trial->admitted || err.blame == BLAME_INPUT, &err);
    if (trial->admitted) {
        struct onlooker onlooker = {factory, station, line, trial, 0};
        line_test(line, &dut,
                  &(struct observer){.step_started = step_started,
                                     .step_tried = step_tried,
                                     .context = &onlooker,
                                     .interrupt = {stop_wanted, &onlooker}});
        trial->shown = dut.run.verdict;
        memcpy(trial->run_id, dut.run.id, UUID_SIZE);
    }
    dut_free(&dut);
    line->db = NULL;
    if (!station->db)
        start_process(station);
}
