import { keyOf, listed, quoted } from '../../code-text.js';
import type { StoredForm } from '../plus/json-columns.js';
import type { CodeFile } from './code-file.js';

function formText(form: StoredForm, file: CodeFile): string {
  const maker = `${file.shared('plus', 'jsonForms')}.${form.kind}`;
  if ('item' in form) return `${maker}(${formText(form.item, file)})`;
  if (form.kind !== 'bean') return maker;
  const entries = form.properties.map(
    (one) => `${keyOf(one.name)}: [${quoted(one.field)}, ${formText(one.form, file)}${one.skipsNull ? ', true' : ''}]`,
  );
  return `${maker}(() => new ${file.own(form.type, true)}(), ${listed('{', entries, '}')})`;
}

/** An expression for the handler of a field that Jackson stored. */
export const jsonColumnText = (form: StoredForm, file: CodeFile): string =>
  `${file.shared('plus', 'jsonColumn')}(${formText(form, file)})`;
