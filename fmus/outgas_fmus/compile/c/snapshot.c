/* Saving and restoring an instance. A snapshot holds no pointers, so its bytes are its serialised form. */
#include <stdlib.h>
#include <string.h>

#include "instance.h"

#define FORMAT 2

typedef struct {
    char guid[40];
    int format, mode, stepped, astray;
    double time, clock, stop, announced_switch, tolerance, first_step;
    double values[];
} Snapshot;

static size_t value_bytes(const Instance *m) { return (size_t)m->s.values * sizeof(double); }

size_t og_snapshot_bytes(const Instance *m) { return sizeof(Snapshot) + value_bytes(m); }

int og_save(Instance *m, void **snapshot) {
    if (!*snapshot && !(*snapshot = calloc(1, og_snapshot_bytes(m)))) return og_fail(m, "out of memory");
    Snapshot *saved = *snapshot;
    strncpy(saved->guid, og_guid, sizeof saved->guid - 1);
    saved->format = FORMAT;
    saved->mode = m->mode;
    saved->stepped = m->stepped;
    saved->astray = m->astray;
    saved->time = m->time;
    saved->clock = m->clock;
    saved->stop = m->stop;
    saved->announced_switch = m->announced_switch;
    saved->tolerance = m->s.tolerance;
    saved->first_step = m->s.first_step;
    memcpy(saved->values, m->s.v, value_bytes(m));
    return OG_OK;
}

int og_restore(Instance *m, const void *snapshot) {
    const Snapshot *saved = snapshot;
    if (!saved || saved->format != FORMAT || strncmp(saved->guid, og_guid, sizeof saved->guid) != 0)
        return og_fail(m, "the state was not saved by this FMU");
    m->mode = saved->mode;
    m->stepped = saved->stepped;
    m->astray = saved->astray;
    m->fresh = 0;
    m->time = saved->time;
    m->clock = saved->clock;
    m->stop = saved->stop;
    m->announced_switch = saved->announced_switch;
    m->s.tolerance = saved->tolerance;
    m->s.first_step = saved->first_step;
    m->s.elapsed = 0;
    if (m->mode != FAILED) m->s.message[0] = '\0';
    memcpy(m->s.v, saved->values, value_bytes(m));
    return OG_OK;
}

int og_forget(void **snapshot) {
    if (snapshot) {
        free(*snapshot);
        *snapshot = NULL;
    }
    return OG_OK;
}

int og_serialise(Instance *m, const void *snapshot, void *serialised, size_t size) {
    if (!snapshot || size < og_snapshot_bytes(m)) return og_fail(m, "there is no state, or too little room for it");
    memcpy(serialised, snapshot, og_snapshot_bytes(m));
    return OG_OK;
}

int og_deserialise(Instance *m, const void *serialised, size_t size, void **snapshot) {
    if (size != og_snapshot_bytes(m)) return og_fail(m, "the state was not saved by this FMU");
    if (!(*snapshot = malloc(size))) return og_fail(m, "out of memory");
    memcpy(*snapshot, serialised, size);
    return OG_OK;
}
