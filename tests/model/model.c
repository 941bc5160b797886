#include "tests/model/model.h"

#include <string.h>

/* What has gone wrong at a stage since it was last put right. */
struct trouble {
    bool failed, undecided;
};

static void note(struct trouble *trouble, enum outcome outcome)
{
    if (outcome == GOOD)
        *trouble = (struct trouble){0};
    trouble->failed |= outcome == BAD;
    trouble->undecided |= outcome == UNDECIDED;
}

struct belief model_belief(const struct model_board *board, unsigned database)
{
    struct belief belief = {0};
    struct trouble in_test[STAGES] = {0}, in_study[STAGES] = {0};
    bool heard = false, repaired = false;
    for (const struct model_fact *fact = board->facts; fact < board->facts + board->fact_count;
         fact++) {
        if (!(fact->known_at & 1U << database))
            continue;
        heard = true;
        belief.odd_clock |= fact->odd_clock;
        belief.scrapped |= fact->deed == SCRAPPED;
        repaired |= fact->deed == REPAIRED;
        if (fact->deed == STUDIED || (fact->deed == TESTED && fact->outcome == GOOD))
            note(&in_study[fact->stage], fact->outcome);
        if (fact->deed != TESTED)
            continue;
        note(&in_test[fact->stage], fact->outcome);
        belief.visited[fact->stage] = true;
        belief.attempts[fact->stage] += fact->outcome != UNDECIDED;
        belief.lots |= 1U << fact->lot;
        if (fact->stage == STAGES - 1)
            belief.last_test = fact;
        if (fact->outcome == GOOD && (!board->routed || fact->stage == STAGES - 1))
            repaired = false;
    }

    bool failed = false, incomplete = repaired, tested = false, all_visited = true;
    for (unsigned stage = 0; stage < STAGES; stage++) {
        bool bad = in_test[stage].failed || in_study[stage].failed;
        bool undecided = in_test[stage].undecided || in_study[stage].undecided;
        belief.clear[stage] = !bad && !undecided;
        failed |= bad;
        incomplete |= undecided;
        tested |= belief.visited[stage];
        all_visited &= belief.visited[stage];
    }
    incomplete |= board->routed && tested && !all_visited;
    belief.standing = !heard            ? NULL
                      : belief.scrapped ? "scrapped"
                      : failed          ? "failed"
                      : incomplete      ? "incomplete"
                      : tested          ? "passed"
                                        : "untested";
    return belief;
}

bool model_may_ship(const struct belief *belief)
{
    return belief->standing && strcmp(belief->standing, "passed") == 0;
}

bool model_admits(const struct model_board *board, const struct belief *belief, unsigned stage,
                  bool tests_unknown, bool overridden)
{
    if (belief->scrapped || overridden)
        return !belief->scrapped;
    for (unsigned earlier = 0; board->routed && earlier < stage; earlier++)
        if (!belief->clear[earlier] || !(belief->visited[earlier] || tests_unknown))
            return false;
    return belief->attempts[stage] < MOST_ATTEMPTS;
}
