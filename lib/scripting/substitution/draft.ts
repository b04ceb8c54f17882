import { CALLER_TEXT } from '../../sql/template.js';

/** One text of a mapper while its `${}` are being filled in. */
export class Draft {
  text = '';
  /** The text ends inside a `#{` that is not escaped. */
  isInPlaceholder = false;
  #lastCharacter = '';

  append(piece: string): void {
    if (piece === '') return;
    const opening = piece.lastIndexOf('#{');
    const closing = piece.lastIndexOf('}');
    if (opening !== closing) this.isInPlaceholder = opening > closing && piece[opening - 1] !== '\\';
    this.text += piece;
    this.#lastCharacter = piece[piece.length - 1];
  }

  /**
   * Whether a caller's text is blank and may be pasted, so that `<where>` and `<trim>` see it as blank. Where it could
   * complete the mark of a comment or a dollar quote, or split a name, it must be checked like other text.
   */
  takesAsBlank(value: string, after: string): boolean {
    const last = this.#lastCharacter;
    if (!/^ *$/.test(value) || /[-/*$]/.test(last)) return false;
    return value === '' || !(last === CALLER_TEXT || (/\S/.test(last) && /^[\p{L}_]/u.test(after)));
  }
}
