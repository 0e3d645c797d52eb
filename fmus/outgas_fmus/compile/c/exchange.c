/* Model Exchange: the importer integrates. A model's switches are its time events. */
#include <string.h>

#include "instance.h"

#define STATE_BYTES ((size_t)og_sizes.states * sizeof(double))
#define EXPECT_STATES(count) \
    if (count != (size_t)og_sizes.states) return og_fail(m, "there are %d states, not %u", og_sizes.states, (unsigned)count)

/* For the calls that take the present values as final, so that one out of range is no longer a trial. */
static int refresh_for_good(Instance *m) { return og_refresh(m) ? og_fail(m, NULL) : OG_OK; }

int og_enter_event(Instance *m) {
    m->mode = EVENT;
    m->clock = m->time;
    m->fresh = 0;
    return OG_OK;
}

int og_announce_switch(Instance *m) {
    const int status = refresh_for_good(m);
    m->announced_switch = m->next_switch;
    return status;
}

/* A value that was set between events may have moved the next switch. */
int og_complete_step(Instance *m, int *event) {
    const int status = refresh_for_good(m);
    *event = m->next_switch != m->announced_switch;
    return status;
}

int og_set_states(Instance *m, const double x[], size_t count) {
    EXPECT_STATES(count);
    if (count) memcpy(m->s.x, x, STATE_BYTES);
    m->fresh = 0;
    return OG_OK;
}

int og_get_states(Instance *m, double x[], size_t count) {
    EXPECT_STATES(count);
    if (count) memcpy(x, m->s.x, STATE_BYTES);
    return OG_OK;
}

int og_get_derivatives(Instance *m, double derivatives[], size_t count) {
    EXPECT_STATES(count);
    if (og_refresh(m)) return OG_DISCARD;
    if (count) memcpy(derivatives, m->s.derivatives, STATE_BYTES);
    return OG_OK;
}

int og_get_nominals(Instance *m, double nominals[], size_t count) {
    EXPECT_STATES(count);
    const Variable *states = og_variables + (m->s.x - m->s.v);
    for (size_t i = 0; i < count; i++) nominals[i] = states[i].nominal;
    return OG_OK;
}
