/* When each station was last heard from. */
#ifndef DB_CONTACTS_H
#define DB_CONTACTS_H

#include "db/select.h"

struct contact {
    const char *station;
    const char *heard_at; /* its last sync or the start of its last run, whichever is later */
};

/* In order of name: the stations that have been heard from between these times. */
bool db_contacts(struct db *db, struct timestamp since, struct timestamp until, struct arena *arena,
                 struct contact **contacts, size_t *count, struct error *err);

#endif
