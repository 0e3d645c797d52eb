/* Saving and restoring an instance. A snapshot holds no pointers, so its bytes are its serialised form. */
#include <stdlib.h>
#include <string.h>

#include "instance.h"

#define FORMAT 1

typedef struct {
    char guid[40];
    int format, mode, stepped, unused;
    double time, clock, stop, tolerance, first_step;
    double values[];
} Snapshot;

static size_t value_bytes(const Instance *m) { return (size_t)m->s.values * sizeof(double); }
static size_t bytes(const Instance *m) { return sizeof(Snapshot) + value_bytes(m); }

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state) {
    ENTER(ANY_MODE);
    if (!*state && !(*state = calloc(1, bytes(m)))) return og_fail(m, "out of memory");
    Snapshot *saved = *state;
    strncpy(saved->guid, og_guid, sizeof saved->guid - 1);
    saved->format = FORMAT;
    saved->mode = m->mode;
    saved->stepped = m->stepped;
    saved->time = m->time;
    saved->clock = m->clock;
    saved->stop = m->stop;
    saved->tolerance = m->s.tolerance;
    saved->first_step = m->s.first_step;
    memcpy(saved->values, m->s.v, value_bytes(m));
    return fmi2OK;
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) {
    ENTER(ANY_MODE);
    const Snapshot *saved = state;
    if (!saved || saved->format != FORMAT || strncmp(saved->guid, og_guid, sizeof saved->guid) != 0)
        return og_fail(m, "the state was not saved by this FMU");
    m->mode = saved->mode;
    m->stepped = saved->stepped;
    m->fresh = 0;
    m->time = saved->time;
    m->clock = saved->clock;
    m->stop = saved->stop;
    m->s.tolerance = saved->tolerance;
    m->s.first_step = saved->first_step;
    m->s.elapsed = 0;
    if (m->mode != FAILED) m->s.message[0] = '\0';
    memcpy(m->s.v, saved->values, value_bytes(m));
    return fmi2OK;
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) {
    ENTER(ANY_MODE);
    if (state) {
        free(*state);
        *state = NULL;
    }
    return fmi2OK;
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size) {
    ENTER(ANY_MODE);
    *size = bytes(m);
    return fmi2OK;
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte serialised[], size_t size) {
    ENTER(ANY_MODE);
    if (!state || size < bytes(m)) return og_fail(m, "there is no state, or too little room for it");
    memcpy(serialised, state, bytes(m));
    return fmi2OK;
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte serialised[], size_t size, fmi2FMUstate *state) {
    ENTER(ANY_MODE);
    if (size != bytes(m)) return og_fail(m, "the state was not saved by this FMU");
    if (!(*state = malloc(size))) return og_fail(m, "out of memory");
    memcpy(*state, serialised, size);
    return fmi2OK;
}
