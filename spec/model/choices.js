/**
 * Lets the model's rules be written as plain code. Where the docs allow two things, a rule asks `either()`, and is run
 * again until it has had every sequence of answers.
 */
class Choices {
  #answers = [];
  #asked = 0;

  either() {
    this.#answers[this.#asked] ??= false;
    return this.#answers[this.#asked++];
  }

  /** Moves on to the next sequence. False if there is none. */
  advance() {
    this.#asked = 0;
    while (this.#answers.at(-1)) this.#answers.pop();
    if (this.#answers.length === 0) return false;
    this.#answers[this.#answers.length - 1] = true;
    return true;
  }
}

/** The model's way to say that a call fails, with one of these codes. */
class Refusal {
  constructor(...codes) {
    this.codes = codes;
  }
}

/** The model's way to say that these choices do not lead to what happened. */
class Mismatch {
  constructor(expected) {
    this.expected = expected;
  }
}

module.exports = { Choices, Mismatch, Refusal };
