/* What the readers in this folder share with each other and with the schemas. */
#ifndef RECIPES_TABLES_H
#define RECIPES_TABLES_H

#include "recipes/chips.h"
#include "recipes/recipe.h"

extern const struct field recipe_fields[], step_group_fields[], station_fields[];
extern const struct field recipe_line_fields[], station_line_fields[];

/* Tables that are put together when they are needed. */
struct field board_field(bool short_form, struct arena *arena);
struct field kind_field(struct arena *arena);
struct field step_field(const struct step_kind *kind, struct arena *arena);

/* Reads and plans the board. True if steps can be planned on it. */
bool read_board(const struct document *document, const cJSON *node, struct plan *plan);
/* Reads the steps, and plans them too if the board is planned. */
void read_steps(const struct document *document, const cJSON *list, struct recipe *recipe,
                bool board_planned);
/* The name of a step or group in this list, without a group's prefix or a sweep's label. */
const char *written_name(const cJSON *list, const cJSON *node, struct arena *arena);
/* Adds a shipped recipe's text. `path` is the file that was tried first, for the message. */
bool shipped_recipe_bytes(const char *name, const char *path, struct text *bytes,
                          struct error *err);
/* Checks the line rules against each other, once their table has read them. */
bool check_line_rules(const struct document *document, const cJSON *line, struct line_rules *rules);

#endif
