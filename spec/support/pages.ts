/** The items of every page, by `after`. */
export async function walk(session, id, parameter, size) {
  const pages = [];
  for (let after = null; pages.length < 200;) {
    const { items, next, hasNext } = await session.selectPage(id, parameter, { size, after });
    expect(hasNext).toBe(next !== null);
    pages.push(items);
    if (next === null) return pages;
    after = next;
  }
  throw new Error('the pages do not end');
}
