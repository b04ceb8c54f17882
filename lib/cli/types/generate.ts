import type { Built } from '../../builder/build.js';
import type { Connection } from '../../driver/seam.js';
import type { StatementModel } from '../../mapping/mapped-statement.js';
import { TybatisError } from '../../support/errors.js';
import { lastPart } from '../../support/objects.js';
import { describe } from '../analysis/describe.js';
import { columnsInSql, describedColumns } from '../analysis/select-list.js';
import { sketch } from '../analysis/sketch.js';
import { variantsOf, type Variant } from '../analysis/variants.js';
import { withProgress } from '../terminal.js';
import { Imports } from './imports.js';
import { PARAMETER_TYPES, parameterType } from './parameters.js';
import { ResultTypes, type Selected } from './results.js';
import { arrayOf, keyText, literal } from './text.js';

export interface Generated {
  readonly text: string;
  readonly notes: readonly string[];
}

async function selectedIn(
  { nodes }: Variant,
  { linker: { environment } }: Built,
  connection: Connection | undefined,
  note: (why: string) => void,
): Promise<Selected | undefined> {
  const { dialect } = environment;
  try {
    const { template, unknown } = sketch(nodes, environment);
    if (template.text === '') return undefined;
    const description = connection && !unknown ? await describe(connection, template, dialect) : undefined;
    if (description && 'columns' in description)
      return { columns: describedColumns(description.columns, template.text, dialect.lexicon), open: false };
    if (description && 'refusal' in description) note(description.refusal.reason);
    return columnsInSql(template.text, dialect.lexicon);
  } catch (error) {
    if (error instanceof TybatisError && !error.code.startsWith('connection')) return undefined;
    throw error;
  }
}

/** One select list for all of a statement's variants. What they disagree on is left open. */
function merged(all: readonly Selected[]): Selected {
  const labels = [...new Set(all.flatMap(({ columns }) => columns.map(({ label }) => label)))];
  const columns = labels.map((label) => {
    const forms = all.flatMap((selected) => selected.columns.find((column) => column.label === label) ?? []);
    const kinds = new Set(forms.map(({ kind }) => kind).filter((kind) => kind !== 'unknown'));
    const [notNull, optionalRow] = [forms.every((form) => form.notNull), forms.some((form) => form.optionalRow)];
    return {
      ...forms[0],
      kind: kinds.size === 1 ? [...kinds][0] : ('unknown' as const),
      notNull,
      optionalRow,
      sometimes: forms.length < all.length,
    };
  });
  return { columns, open: all.length === 0 || all.some(({ open }) => open) };
}

/** Writes the declaration file that will be saved as `out`. */
export async function generate(built: Built, connection: Connection | undefined, out: string): Promise<Generated> {
  const { model, linker } = built;
  const statements = [...model.statements.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
  const [selected, notes] = [new Map<StatementModel, Selected>(), new Set<string>()];
  await withProgress('reading statement', statements, async (statement) => {
    const all: Selected[] = [];
    const note = (why: string): void =>
      void notes.add(`${statement.id} has no column types, for the database refuses it: ${why}`);
    // A query chooses the columns of a built-in select that gives no entities.
    const hasColumns = statement.builtIn
      ? statement.resultMaps[0]?.type.kind === 'class'
      : statement.commandType === 'select';
    for (const variant of hasColumns && statement.body ? variantsOf(statement.body, model.databaseId) : []) {
      all.push(...[(await selectedIn(variant, built, connection, note)) ?? []].flat());
    }
    selected.set(statement, merged(all));
  });
  const imports = new Imports(out);
  const results = new ResultTypes(
    model,
    (statement) => selected.get(statement) as Selected,
    (type, name) => imports.nameOf(type, name),
  );
  const methods = new Map<string, string>();
  const entries = statements.map((statement) => {
    const { id, commandType } = statement;
    const written = linker.statements.entries.get(id)?.element.attributes.parameterType;
    const declared = written === undefined ? undefined : model.types.resolve(written);
    const className =
      declared?.kind === 'class'
        ? imports.nameOf(declared.class, () => results.newName(declared.class.name))
        : undefined;
    const parameter = parameterType(statement, model.types, {
      className,
      kind: declared?.kind === 'value' ? declared.value.scalar : undefined,
    });
    const result = commandType === 'select' ? results.ofStatement(id) : 'unknown';
    const gives = commandType === 'select' ? arrayOf(result) : 'number';
    const method =
      parameter.args === undefined ? `: Method<${literal(id)}, ${gives}>` : `(${parameter.args}): Promise<${gives}>`;
    methods.set(id, `${keyText(lastPart(id))}${method};`);
    return `    ${literal(id)}: { parameter: ${parameter.type}; result: ${result} };`;
  });
  const mappers = [...model.namespaces.keys()].sort().flatMap((namespace) => {
    const ids = [...(model.namespaces.get(namespace) ?? [])].sort();
    return [`    ${literal(namespace)}: {`, ...ids.map((id) => `      ${methods.get(id)}`), '    };'];
  });
  const augmentation = [
    "declare module 'tybatis' {",
    '  interface Statements {',
    ...entries,
    '  }',
    '  interface Mappers {',
    ...mappers,
    '  }',
    '}',
  ];
  const head = [
    '// Written by `tybatis types`. Run that again instead of changing this file.',
    "import type { CallOptions, RawSql, Statements } from 'tybatis';",
    ...imports.lines,
  ];
  for (const name of imports.missing)
    notes.add(`no module was found that exports the class ${name}, so its fields are written out`);
  return {
    text: `${[head.join('\n'), PARAMETER_TYPES, ...results.declarations, augmentation.join('\n')].join('\n\n')}\n`,
    notes: [...notes],
  };
}
