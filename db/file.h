/* An open database's three files, and taking turns at writing them. */
#ifndef DB_FILE_H
#define DB_FILE_H

#include "db/db.h"

struct db_files {
    /* Absolute; NULL if this is no file, and then the descriptors mean nothing. */
    const char *main_path, *log_path, *index_path;
    int main, log, index;       /* they stay with files that move; -1 if there was none */
    bool has_turn;              /* at writing */
    char last_entry[UUID_SIZE]; /* in the ledger after this connection's last write, or "" */
    int64_t last_entry_id;
    const char *rescued_to; /* a copy of a deleted database, or NULL */
    bool overwritten;
};

/* Before the first read: deals with a log that is left from a database which has gone. */
bool db_check_log(struct db *db, struct error *err);
/* After the first read: remembers which files the connection has. */
void db_watch_files(struct db *db);
/* Before the connection closes: saves what it can if the files have been moved or deleted. */
void db_leave_files(struct db *db);
/* After the connection has closed. */
void db_close_files(struct db *db);

#endif
