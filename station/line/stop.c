#include "station/line/stop.h"

#include <poll.h>
#include <signal.h>
#include <stddef.h>
#include <sys/signalfd.h>
#include <unistd.h>

static sigset_t stop_signals(void)
{
    sigset_t set;
    struct sigaction hangup;
    sigemptyset(&set);
    sigaddset(&set, SIGINT);
    sigaddset(&set, SIGTERM);
    sigaddset(&set, SIGQUIT);
    /* Under nohup SIGHUP is ignored. Blocking it would make it pending, and stop the station. */
    if (sigaction(SIGHUP, NULL, &hangup) != 0 || hangup.sa_handler != SIG_IGN)
        sigaddset(&set, SIGHUP);
    return set;
}

void stop_signals_block(void)
{
    sigset_t set = stop_signals();
    sigprocmask(SIG_BLOCK, &set, NULL);
}

bool stop_signalled(void)
{
    sigset_t pending;
    sigpending(&pending);
    return sigismember(&pending, SIGINT) || sigismember(&pending, SIGTERM) ||
           sigismember(&pending, SIGQUIT) || sigismember(&pending, SIGHUP);
}

bool wait_unless_stopped(int fd, short events, double timeout_s)
{
    sigset_t set = stop_signals();
    struct pollfd watched[] = {{.fd = fd, .events = events},
                               {.fd = signalfd(-1, &set, SFD_CLOEXEC), .events = POLLIN}};
    poll(watched, 2, timeout_s < 0 ? -1 : (int)(timeout_s * 1000 + 0.999));
    if (watched[1].fd >= 0)
        close(watched[1].fd);
    return watched[0].revents != 0;
}
