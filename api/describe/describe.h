/* The tables, told to programs and to people. JSON comes as a new reference and text is released
 * with free(); both are NULL when out of memory. */
#ifndef API_DESCRIBE_DESCRIBE_H
#define API_DESCRIBE_DESCRIBE_H

#include "api/args/arg.h"
#include "api/base/error.h"

/* A JSON Schema (2020-12) for spec files. It has the tables' own spelling: the service also takes
 * other letter cases and numbers in strings, and checks rules that span arguments. */
json_t *describe_schema(void);

/* Its named schemas (Spec, Operation, RotateOp, Color ...), for a document that keeps them under
 * `home`, such as "#/components/schemas/"; and the schema of one argument in that document. */
json_t *describe_schema_definitions(const char *home);
json_t *describe_argument_schema(const arg_def *def, const char *home);

/* [{"group", "name", "summary", "example", "geometric", "arguments"}], where `example` is a whole
 * operation. An argument has "name", "type", "accepts" (in words), "help", "required" and "common"
 * (shared with its kind) and, where they apply, "default", "min", "above_min", "max", "choices",
 * "item", "fields" or "alternatives". */
json_t *describe_operations(void);

/* Such arguments for any table, such as spec_output_fields. */
json_t *describe_arguments(const arg_def *fields);

/* {"operations"}, with such arguments for "spec" (its other simple keys), "input", "output" and
 * "query". */
json_t *describe_catalog(void);

/* Takes over a document, and gives its text, which ends a line. `layout` is json_dumps' flags. */
char *describe_print(json_t *document, size_t layout);

/* OpenAPI 3.1 for every route; and its named schemas alone, which add the answers to the spec's. */
json_t *describe_openapi(void);
json_t *describe_api_schemas(void);

/* Those schemas, and Query, as a TypeScript module. */
char *describe_typescript(void);

/* The reference pages of the operations, and of the rest of a spec. */
char *describe_markdown(void);
char *describe_spec_markdown(void);

/* For a terminal: one operation or part of a spec in full or, if `name` is NULL, a list of all. */
char *describe_text(const char *name, api_error *error);

#endif
