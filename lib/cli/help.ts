export const HELP = `Usage: tybatis COMMAND [FILES…] [options]

  generate              Write an entity and a mapper for each table and view of a database.
    --url URL           the database; default: DATABASE_URL
    --out DIR           where they go; files that you have changed are kept
    --schema NAME       default: the connection's
    --tables A,B*       only these; * and ? are wildcards
    --exclude A,B*      all but these
    --check             write nothing, and fail if the output is stale

  import FOLDER…        Write the classes, mappers and options of a Java project's data layer.
    --out DIR           where they go; files that you have changed are kept

  check FILES…          Report mistakes in mappers. With a database, have it prepare every branch.
    --format FORMAT     text (default), json or github

  types FILES…          Write the declarations that type statement ids, parameters and results.
    --out FILE          default: tybatis-types.d.ts
    --check             write nothing, and fail if the file is stale
    --watch             write it again whenever a mapper changes

  render ID FILES…      Print a statement's SQL and values.
    --param JSON        the parameter

  run ID FILES…         Run a statement, print its result, and roll back.
    --param JSON        the parameter
    --commit            keep what it wrote

FILES are mapper files, folders or globs. The commands that take them also take:

  --config FILE         a mybatis-config.xml, or a module that exports the factory's options
  --url URL             the database; default: DATABASE_URL
  --environment ID      one of the configuration's environments
  --database-id ID      chooses among statements by databaseId
  --property NAME=VALUE a value for \${NAME}; may be repeated
  -h, --help

Exit status: 0 if all is well, 1 for errors in the mappers or stale output, 2 for a wrong call or an unreachable
database.`;
