// A page with the fields that front ends of Java services read.

import { UNCOUNTED, type Page } from '../executor/page.js';
import { assertWhole } from '../executor/options.js';

/** The fields of MyBatis-Plus's `IPage`. */
export interface IPage<T> {
  records: T[];
  total: number;
  size: number;
  /** From 1. */
  current: number;
  pages: number;
}

/** The fields of PageHelper's `PageInfo`. A row or a page that does not exist has the number 0. */
export interface PageInfo<T> {
  total: number;
  list: T[];
  pageNum: number;
  pageSize: number;
  /** The number of results on this page. */
  size: number;
  startRow: number;
  endRow: number;
  pages: number;
  prePage: number;
  nextPage: number;
  isFirstPage: boolean;
  isLastPage: boolean;
  hasPreviousPage: boolean;
  hasNextPage: boolean;
  navigatePages: number;
  navigatepageNums: number[];
  navigateFirstPage: number;
  navigateLastPage: number;
}

/** A page as MyBatis-Plus gives it, which has 0 for what was not counted. */
export function toIPage<T>({ items, total, size, page, pages }: Page<T>): IPage<T> {
  return { records: items, total: Math.max(total, 0), size, current: page, pages: Math.max(pages, 0) };
}

/** A page as PageHelper gives it, with the numbers of `navigatePages` pages around it. */
export function toPageInfo<T>(given: Page<T>, navigatePages = 8): PageInfo<T> {
  const { items, total, size, page, hasNext = false } = given;
  const pages = total === UNCOUNTED ? page + Number(hasNext) : given.pages;
  assertWhole('navigatePages', navigatePages, 1);
  const length = Math.min(pages, navigatePages);
  const first = Math.max(1, Math.min(page - Math.floor(navigatePages / 2), pages - length + 1));
  const navigatepageNums = Array.from({ length }, (_, index) => first + index);
  const skipped = (page - 1) * size;
  return {
    total,
    list: items,
    pageNum: page,
    pageSize: size,
    size: items.length,
    startRow: items.length > 0 ? skipped + 1 : 0,
    endRow: items.length > 0 ? skipped + items.length : 0,
    pages,
    prePage: pages > 0 ? page - 1 : 0,
    nextPage: page < pages ? page + 1 : 0,
    isFirstPage: page === 1,
    isLastPage: page === pages || pages === 0,
    hasPreviousPage: page > 1,
    hasNextPage: page < pages,
    navigatePages,
    navigatepageNums,
    navigateFirstPage: navigatepageNums.at(0) ?? 0,
    navigateLastPage: navigatepageNums.at(-1) ?? 0,
  };
}
