/* What the readers in this folder share with each other and with the schemas. */
#ifndef RECIPES_TABLES_H
#define RECIPES_TABLES_H

#include "recipes/field.h"
#include "recipes/recipe.h"

extern const struct field recipe_fields[], station_fields[];
extern const struct field recipe_line_fields[], station_line_fields[];

/* Tables that depend on a driver. */
struct field chip_field(struct arena *arena);
struct field inferred_field(const struct chip *chip, struct arena *arena);
struct field kind_field(const struct chip *chip, struct arena *arena);
struct field step_field(const struct step_kind *kind, struct arena *arena);
/* In the order of kind_field's choices; NULL after the last. */
const struct step_kind *step_kind_at(const struct chip *chip, size_t index);

/* Reads and plans the steps, once the board is planned. */
bool read_steps(const struct document *document, const cJSON *list, struct recipe *recipe);
/* What the table cannot check. */
bool check_line_rules(const struct document *document, const cJSON *line, struct line_rules *rules);

#endif
