import type { Lexicon } from '../../sql/dialect.js';
import { Labels } from './labels.js';
import { GENERATED, OWN } from './layout.js';
import type { DataModel } from './model.js';
import { writeBase } from './write-base.js';
import { writeIndex } from './write-index.js';
import { writeOwnClasses, writeOwnIndex } from './write-own.js';
import { XmlWriter } from './write-xml.js';

/** What the code depends on, besides the tables. */
export interface Style {
  readonly lexicon: Lexicon;
  readonly isModule: boolean;
  /** The schema that statements name. Without one, the code serves any schema that has these tables. */
  readonly qualifier: string | undefined;
}

/** The text of each file, by its path in the output folder. */
export function filesOf(model: DataModel, { lexicon, isModule, qualifier }: Style): Map<string, string> {
  const labels = new Labels(model);
  const files = new Map([
    ['index.ts', writeOwnIndex(isModule)],
    [`${GENERATED}/index.ts`, writeIndex(model.tables)],
  ]);
  for (const table of model.tables) {
    const { file } = table.names;
    files.set(`${GENERATED}/${file}.ts`, writeBase(table, model.schema, qualifier));
    files.set(`${GENERATED}/${file}.xml`, new XmlWriter(table, labels.of(table), lexicon).write());
    files.set(`${OWN}/${file}.ts`, writeOwnClasses(table));
  }
  return new Map([...files].map(([name, lines]) => [name, `${lines.join('\n')}\n`]));
}
