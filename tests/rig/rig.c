#include "tests/rig/rig.h"

#include "fixtures/sim/fixture.h"
#include "recipes/station_file.h"
#include "tests/rig/supplies.h"

#include <fcntl.h>
#include <linux/capability.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { TICK_US = 400, RIG_FAILED = 125 };

struct rig {
    struct testbed *testbed;
    struct rig *second; /* another bench among the same devices, or NULL */
    double lead;        /* of the bench's clock over the real one */
    bool frozen;
    struct sim *sim;
    struct wiring wiring;
    struct rig_controller *controller;
    struct tty controller_port, meter_port, other_port;
    struct usb_meter meter, other_meter;
    struct lan meter_socket;
    struct rig_supplies supplies;
    struct station_file *station;
    bool meter_is_serial;
    int control;
    struct text commands; /* from `control`, up to an unfinished line */
};

static const struct {
    const char *model;
    unsigned vendor, product;
} usb_ids[] = {
    {"34465A", 0x2a8d, 0x0101},   {"34461A", 0x2a8d, 0x1301},  {"34470A", 0x2a8d, 0x0201},
    {"34460A", 0x2a8d, 0x1601},   {"DMM6500", 0x05e6, 0x6500}, {"SDM3055", 0xf4ec, 0xee38},
    {"SDM3065X", 0xf4ec, 0x1203}, {"DM3058", 0x1ab1, 0x09c4},  {"DM3068", 0x1ab1, 0x0c94}};

/* umockdev and GLib keep much until the process ends. */
const char *__asan_default_options(void) // NOLINT(bugprone-reserved-identifier)
{
    return "detect_leaks=0:verify_asan_link_order=0";
}

static void plug_meter(struct rig *rig)
{
    rig->meter.link = rig->meter_port.link = rig->meter_socket.link = sim_meter_link(rig->sim);
    if (rig->meter_socket.listening)
        return;
    if (rig->meter_is_serial)
        tty_plug(&rig->meter_port);
    else
        usb_meter_plug(&rig->meter);
}

static void add_truth(struct rig *rig, struct text *line)
{
    sim_truth(rig->sim, line);
    while (line->length && line->data[line->length - 1] == '\n')
        line->data[--line->length] = '\0';
}

static bool act_on_device(struct rig *rig, const char *verb, bool meter)
{
    struct tty *port = meter ? &rig->meter_port : &rig->controller_port;
    bool usb = meter && !rig->meter_is_serial;
    if (text_equal(verb, "forbid"))
        testbed_forbid(rig->testbed, usb ? rig->meter.plug.node : port->node);
    else if (text_equal(verb, "unplug"))
        usb ? usb_meter_unplug(&rig->meter) : tty_unplug(port);
    else if (text_equal(verb, "plug"))
        meter ? plug_meter(rig) : tty_plug(port);
    else
        return false;
    return true;
}

static bool obey(struct rig *rig, const char *command, struct text *answer, struct error *err)
{
    g_auto(GStrv) words = g_strsplit(command, " ", 0);
    size_t count = g_strv_length(words);
    if (count >= 2 && text_equal(words[0], "second") && rig->second)
        return obey(rig->second, command + strlen("second "), answer, err);
    if (count == 1 && (text_equal(words[0], "freeze") || text_equal(words[0], "thaw"))) {
        rig->frozen = text_equal(words[0], "freeze");
        return true;
    }
    if (count >= 2 && text_equal(words[0], "insert"))
        return sim_insert(rig->sim, words[1], 0, (const char *const *)words + 2, count - 2, err);
    if (count >= 2 && text_equal(words[0], "tell")) {
        g_autofree char *line = g_strconcat(command + strlen("tell "), "\n", NULL);
        return rig->meter.link->write(rig->meter.link, line, strlen(line), err);
    }
    if (count == 1 && text_equal(words[0], "press")) {
        fixture_press_start(sim_fixture(rig->sim), 0.2);
        return true;
    }
    if (count == 1 && text_equal(words[0], "truth")) {
        add_truth(rig, answer);
        return true;
    }
    if (count == 2 && text_equal(words[0], "add-meter")) {
        rig->other_meter.identity = rig->meter.identity;
        g_strlcpy(rig->other_meter.identity.serial, words[1], sizeof rig->meter.identity.serial);
        usb_meter_plug(&rig->other_meter);
        return true;
    }
    if (count == 2 && text_equal(words[0], "add-scope")) {
        rig->other_meter.identity = (struct usb_identity){0xf4ec, 0xee38};
        g_strlcpy(rig->other_meter.identity.serial, words[1], sizeof rig->meter.identity.serial);
        usb_meter_plug(&rig->other_meter);
        return true;
    }
    if (count == 2 && text_equal(words[0], "hold-off")) {
        rig->meter_port.holds_off_until = clock_now(&real_clock) + strtod(words[1], NULL);
        return true;
    }
    if (count == 3 && text_equal(words[0], "add-port") && strlen(words[1]) == 9) {
        struct usb_identity *id = &rig->other_port.identity;
        id->vendor = (unsigned)strtoul(words[1], NULL, 16);
        id->product = (unsigned)strtoul(words[1] + 5, NULL, 16);
        g_strlcpy(id->serial, words[2], sizeof id->serial);
        tty_plug(&rig->other_port);
        return true;
    }
    if (count == 2 && (text_equal(words[0], "quirk")
                           ? usb_meter_add_quirk(&rig->meter, words[1])
                           : act_on_device(rig, words[0], text_equal(words[1], "meter"))))
        return true;
    return fail(err, BLAME_INPUT, "\"%s\" is no command of the rig's", command);
}

static void serve_control(struct rig *rig)
{
    char byte;
    while (rig->control >= 0 && read(rig->control, &byte, 1) == 1) {
        if (byte != '\n') {
            text_add_bytes(&rig->commands, &byte, 1);
            continue;
        }
        struct text answer = {0};
        struct error err;
        if (!obey(rig, text_string(&rig->commands), &answer, &err))
            text_printf(&answer, "error: %s", err.message);
        fcntl(rig->control, F_SETFL, 0);
        dprintf(rig->control, "%s\n", text_string(&answer));
        fcntl(rig->control, F_SETFL, O_NONBLOCK);
        text_free(&answer);
        text_clear(&rig->commands);
    }
}

static void serve_devices(struct rig *rig)
{
    if (rig->controller_port.just_opened) {
        rig->controller_port.link = rig->controller->restart(rig->controller, rig->sim);
        rig->controller_port.just_opened = false;
    }
    if (rig->frozen)
        return;
    usb_meter_serve(&rig->meter);
    usb_meter_serve(&rig->other_meter);
    lan_serve(&rig->meter_socket);
    rig_supplies_serve(&rig->supplies);
    tty_serve(&rig->meter_port);
    tty_serve(&rig->controller_port);
    tty_serve(&rig->other_port);
}

/* The bench does a request's work at once, so its reply waits here for the real clock. */
static void serve_bench(struct rig *rig)
{
    const struct clock *bench = sim_clock(rig->sim);
    double real = clock_now(&real_clock), behind = real + rig->lead - clock_now(bench);
    if (behind < 0)
        return;
    rig->controller->run(rig->controller, rig->sim, behind);
    rig->lead = clock_now(bench) - real;
    serve_devices(rig);
    double before = clock_now(bench);
    serve_control(rig);
    rig->lead += clock_now(bench) - before;
}

/* Serves until the program ends, and gives its wait status. */
static int serve(struct rig *rig, pid_t program, const sigset_t *signals)
{
    int status;
    for (struct rig *bench = rig; bench; bench = bench->second)
        bench->lead = clock_now(sim_clock(bench->sim)) - clock_now(&real_clock);
    while (waitpid(program, &status, WNOHANG) != program) {
        int signal = sigtimedwait(signals, NULL, &(struct timespec){.tv_nsec = TICK_US * 1000L});
        if (signal > 0)
            kill(program, signal);
        g_mutex_lock(&rig->testbed->lock);
        for (struct rig *bench = rig; bench; bench = bench->second)
            serve_bench(bench);
        g_mutex_unlock(&rig->testbed->lock);
    }
    return status;
}

static void prepare_child(void *signals)
{
    sigprocmask(SIG_UNBLOCK, signals, NULL);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    /* So that `forbid` holds for root too. */
    prctl(PR_CAPBSET_DROP, CAP_DAC_OVERRIDE);
}

static const char *option(char **options, const char *name, const char *fallback)
{
    for (; options[0] && options[1]; options += 2)
        if (text_equal(options[0], name))
            fallback = options[1];
    return fallback;
}

static bool build_bench(struct rig *rig, char **options, const char *model, struct error *err)
{
    const char *path = option(options, "--station", NULL);
    struct recipe *recipe = recipe_load(option(options, "--recipe", "backlight-16"), err);
    struct station_file *station = !recipe ? NULL
                                   : path  ? station_file_load(path, err)
                                           : station_file_for_sim(recipe);
    if (!station || !station_wiring(station, recipe, &rig->wiring, err))
        return false;
    rig->station = station;
    rig->sim =
        sim_new(&(struct sim_config){.board = &recipe->plan.board,
                                     .wiring = &rig->wiring,
                                     .meter_model = model,
                                     .mains_hz = station->mains_hz,
                                     .seed = strtoull(option(options, "--seed", "1"), 0, 10)},
                err);
    return rig->sim && sim_insert(rig->sim, "A1", 0, NULL, 0, err);
}

static void listen_if_given(struct lan *lan, const char *descriptor)
{
    if (descriptor)
        lan_listen(lan, (int)strtol(descriptor, NULL, 10));
}

static void end_serial_with(struct usb_identity *identity, unsigned digit)
{
    if (*identity->serial)
        identity->serial[strlen(identity->serial) - 1] = (char)('0' + digit);
}

static bool plug_bench(struct rig *rig, unsigned number, char **options, struct error *err)
{
    const char *model = option(options, "--meter", "34465A");
    if (!build_bench(rig, options, model, err))
        return false;
    struct testbed *testbed = rig->testbed;
    rig->controller_port = (struct tty){testbed, .identity = {0x2341, 0x0042, "MEGA0001"}};
    rig->meter_port = (struct tty){testbed, .identity = {0x0403, 0x6001, "RS232001"}};
    rig->other_port.testbed = rig->meter.testbed = rig->other_meter.testbed = testbed;
    for (size_t i = 0; i < COUNT(usb_ids); i++)
        if (text_equal(model, usb_ids[i].model))
            rig->meter.identity =
                (struct usb_identity){usb_ids[i].vendor, usb_ids[i].product, "SIM00001"};
    rig->meter_is_serial = !rig->meter.identity.vendor;
    end_serial_with(&rig->controller_port.identity, number);
    end_serial_with(&rig->meter_port.identity, number);
    end_serial_with(&rig->meter.identity, number);
    tty_plug(&rig->controller_port);
    plug_meter(rig);
    return true;
}

static bool set_up(struct rig *rig, char **options, struct error *err)
{
    listen_if_given(&rig->meter_socket, option(options, "--meter-socket", NULL));
    listen_if_given(&rig->supplies.lan, option(options, "--supply-socket", NULL));
    if (!plug_bench(rig, 1, options, err))
        return false;
    rig_supplies_plug(&rig->supplies, rig->testbed, rig->station, rig->sim);
    if (text_equal(option(options, "--benches", "1"), "2")) {
        rig->second = allocate(sizeof *rig->second);
        *rig->second =
            (struct rig){.testbed = rig->testbed, .controller = rig->controller, .control = -1};
        if (!plug_bench(rig->second, 2, options, err))
            return false;
    }

    rig->control = (int)strtol(option(options, "--control", "-1"), NULL, 10);
    fcntl(rig->control, F_SETFL, O_NONBLOCK);
    fcntl(rig->control, F_SETFD, FD_CLOEXEC);
    for (char **each = options; each[0] && each[1]; each += 2)
        if (text_equal(each[0], "--do") && !obey(rig, each[1], &(struct text){0}, err))
            return false;
    return true;
}

static int run_program(struct rig *rig, char **program, sigset_t *signals)
{
    GError *error = NULL;
    pid_t pid;
    GSpawnFlags flags = G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD |
                        G_SPAWN_CHILD_INHERITS_STDIN | G_SPAWN_LEAVE_DESCRIPTORS_OPEN;
    if (!g_spawn_async(NULL, program, NULL, flags, prepare_child, signals, &pid, &error)) {
        fprintf(stderr, "rig: %s\n", error->message);
        return RIG_FAILED;
    }
    int status = serve(rig, pid, signals);
    struct text truth = {0};
    g_mutex_lock(&rig->testbed->lock);
    for (struct rig *bench = rig; bench; bench = bench->second) {
        text_clear(&truth);
        add_truth(bench, &truth);
        testbed_log(rig->testbed, "%s", text_string(&truth));
    }
    g_mutex_unlock(&rig->testbed->lock);
    text_free(&truth);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

/* umockdev works only with its library preloaded. */
static int run_again_wrapped(int argc, char **argv)
{
    char **wrapped = g_new0(char *, argc + 2);
    wrapped[0] = "umockdev-wrapper";
    memcpy(wrapped + 1, argv, (size_t)argc * sizeof *argv);
    execvp(wrapped[0], wrapped);
    perror(wrapped[0]);
    g_free(wrapped);
    return RIG_FAILED;
}

int rig_main(int argc, char **argv, struct rig_controller *controller)
{
    const char *preload = getenv("LD_PRELOAD");
    if (!preload || !strstr(preload, "umockdev"))
        return run_again_wrapped(argc, argv);
    int dashes = 1;
    while (dashes < argc && !text_equal(argv[dashes], "--"))
        dashes += 2;
    if (dashes + 1 >= argc) {
        fprintf(stderr, "usage: %s [OPTION VALUE]... -- PROGRAM...; see tests/rig/rig.h\n", *argv);
        return RIG_FAILED;
    }
    argv[dashes] = NULL;

    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGHUP);
    sigprocmask(SIG_BLOCK, &signals, NULL);

    struct rig *rig = allocate(sizeof *rig);
    const char *log = option(argv + 1, "--log", NULL);
    struct error err;
    int status = RIG_FAILED;
    struct testbed testbed;
    rig->testbed = &testbed;
    rig->controller = controller;
    testbed_init(rig->testbed, log ? fopen(log, "we") : NULL);
    if (set_up(rig, argv + 1, &err))
        status = run_program(rig, argv + dashes + 1, &signals);
    else
        fprintf(stderr, "rig: %s\n", err.message);
    g_object_unref(rig->testbed->umockdev);
    sim_free(rig->sim);
    free(rig->second);
    free(rig);
    return status;
}
