#include "recipes/merge.h"

#include "recipes/tables.h"

static cJSON *own_member(cJSON *object, const char *key)
{
    return cJSON_IsObject(object) ? cJSON_GetObjectItemCaseSensitive(object, key) : NULL;
}

/*
 * Limits are written as min and max, or as nominal and tolerance. The two cannot be mixed, so
 * limits in one form replace those in the other instead of merging with them.
 */
static bool is_other_window(const cJSON *base, const cJSON *changes)
{
    bool sides = json_member(changes, "min") || json_member(changes, "max");
    return json_member(base, "nominal")
               ? sides
               : json_member(changes, "nominal") &&
                     (json_member(base, "min") || json_member(base, "max"));
}

/* Finds the entries of this name in the list and its groups. Gives how many there are. */
static size_t find_entry(cJSON *list, const char *prefix, const char *name, cJSON **found_list,
                         cJSON **found)
{
    size_t count = 0;
    for (cJSON *node = cJSON_IsArray(list) ? list->child : NULL; node; node = node->next) {
        struct arena arena = {0};
        const char *own = written_name(list, node, &arena);
        const char *full = arena_printf(&arena, "%s%s", prefix, own);
        if (text_equal(json_member(node, "name") ? own : full, name)) {
            count++;
            *found_list = list;
            *found = node;
        }
        count += find_entry(own_member(node, "steps"), arena_printf(&arena, "%s/", full), name,
                            found_list, found);
        arena_free(&arena);
    }
    return count;
}

static void refuse_entry(const struct document *document, const cJSON *list, const cJSON *node,
                         const char *name, size_t count)
{
    struct names names = {0};
    for (const cJSON *other = list->child; other; other = other->next)
        *ARENA_PUSH(document->arena, names.items, names.count) =
            written_name(list, other, document->arena);
    if (count)
        document_refuse(document, node, "the base has several steps called \"%s\"", name);
    else
        refuse_unknown(document, node, "step of the base", name, &names);
}

/* Puts the entry before `next`, or last if that is NULL. */
static void insert_before(cJSON *list, cJSON *next, cJSON *entry)
{
    cJSON_AddItemToArray(list, entry);
    while (next && next != entry) {
        cJSON *moved = next;
        next = next->next;
        cJSON_AddItemToArray(list, cJSON_DetachItemViaPointer(list, moved));
    }
}

/* A new step or group goes last, unless it says where. */
static void add_entry(const struct document *document, cJSON *list, cJSON *changes, cJSON *entry)
{
    cJSON *before = own_member(entry, "insert_before"), *after = own_member(entry, "insert_after");
    cJSON *where = before ? before : after, *neighbour = NULL;
    if (where && ((before && after) || !cJSON_IsString(where))) {
        document_refuse(document, where, "give one step's name, in insert_before or insert_after");
        return;
    }
    size_t count = where ? find_entry(list, "", where->valuestring, &list, &neighbour) : 1;
    if (count != 1) {
        refuse_entry(document, list, where, where->valuestring, count);
        return;
    }
    const char *name_key = json_member(entry, "steps") ? "group" : "name";
    cJSON_DeleteItemFromObjectCaseSensitive(entry, before ? "insert_before" : "insert_after");
    if (!json_member(entry, name_key))
        cJSON_AddStringToObject(entry, name_key, entry->string)->valueint = entry->valueint;
    cJSON_DetachItemViaPointer(changes, entry);
    cJSON_free(entry->string);
    entry->string = NULL;
    insert_before(list, neighbour && after ? neighbour->next : neighbour, entry);
}

/* `changes` is an object of steps by name. */
static void merge_steps(const struct document *document, struct plan *plan, cJSON *list,
                        cJSON *changes)
{
    if (cJSON_GetArraySize(changes) > MOST_ITEMS || cJSON_GetArraySize(list) > MOST_ITEMS) {
        document_refuse(document, changes, "there are more steps than the limit of %d", MOST_ITEMS);
        return;
    }
    for (cJSON *change = changes->child, *next; change; change = next) {
        cJSON *found_list = NULL, *found = NULL;
        size_t count = find_entry(list, "", change->string, &found_list, &found);
        next = change->next;
        if (!count && (json_member(change, "step") || cJSON_IsArray(json_member(change, "steps"))))
            add_entry(document, list, changes, change);
        else if (count != 1)
            refuse_entry(document, list, change, change->string, count);
        else if (cJSON_IsNull(change))
            cJSON_Delete(cJSON_DetachItemViaPointer(found_list, found));
        else if (cJSON_IsObject(change))
            merge_object(document, plan, found, change);
        else
            document_refuse(document, change,
                            "must be the keys to change, or null to remove the step");
    }
}

bool has_key_twice(const struct document *document, const cJSON *object)
{
    for (const cJSON *child = object->child; child; child = child->next) {
        if (json_member(object, child->string) != child) {
            document_refuse(document, child, "this key is given twice");
            return true;
        }
    }
    return false;
}

void merge_object(const struct document *document, struct plan *plan, cJSON *base, cJSON *changes)
{
    if (cJSON_GetArraySize(changes) > MOST_ITEMS || cJSON_GetArraySize(base) > MOST_ITEMS) {
        document_refuse(document, changes, "there are more keys than the limit of %d", MOST_ITEMS);
        return;
    }
    if (has_key_twice(document, changes))
        return;
    base->valueint = changes->valueint;
    for (cJSON *change = changes->child, *next; change; change = next) {
        cJSON *old = own_member(base, change->string);
        bool steps = text_equal(change->string, "steps") && cJSON_IsArray(old);
        next = change->next;
        if (steps && cJSON_IsObject(change)) {
            if (!has_key_twice(document, change))
                merge_steps(document, plan, old, change);
        } else if (cJSON_IsObject(old) && cJSON_IsObject(change) && !is_other_window(old, change) &&
                   !text_equal(change->string, "sweep")) {
            merge_object(document, plan, old, change);
        } else if (cJSON_IsNull(change)) {
            if (!old)
                document_refuse(document, change, "the base has no such key to remove");
            cJSON_Delete(cJSON_DetachItemViaPointer(base, old));
        } else {
            if (steps)
                plan_warn(plan,
                          "its list of steps replaces the base's %s; to change only some, write "
                          "\"steps\": {\"NAME\": {KEY: VALUE}}",
                          counted((size_t)cJSON_GetArraySize(old), "step").text);
            cJSON_DetachItemViaPointer(changes, change);
            insert_before(base, old, change);
            cJSON_Delete(cJSON_DetachItemViaPointer(base, old));
        }
    }
}
