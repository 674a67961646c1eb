// Messages, names, numbers and times in the operator's language.
import { pluralForms, translations } from "/console/catalogue.js";
import { context, h } from "./dom.js";

export const language = document.documentElement.lang;
const locale = `${language}-CA`;

/** A table's own entry. A key that an owner chose may be any word, even "constructor". */
export const lookUp = (table, key) => (Object.hasOwn(table, key) ? table[key] : undefined);

const filled = (text, values = {}) => text.replace(/\{(\w+)\}/g, (whole, name) => values[name] ?? "");

// These three take literal text only, so that it can be extracted. docs/development/translating.md has the rules.
export const _ = (english, values) => filled(lookUp(translations, english)?.[0] ?? english, values);
export const pgettext = (sense, english, values) => filled(translations[`${sense}\u0004${english}`]?.[0] ?? english, values);

/** `count` also fills {count}, unless `values` has it formatted. */
export function ngettext(singular, plural, count, values) {
  const form = pluralForms[count < pluralForms.length ? count : 100 + (count % 100)];
  return filled(lookUp(translations, singular)?.[form] ?? (count === 1 ? singular : plural), { count, ...values });
}

/** The words for a code, from a table that should have every one. */
export function nameIn(table, code) {
  if (!Object.hasOwn(table, code)) console.error(`there is no name for ${code}`);
  return lookUp(table, code) ?? code;
}

/** The punctuation is the language's own. */
export const labelled = (label, value) => _("{label}: {value}", { label, value });

// A file, a key, an identifier or the program. The daemon puts a zero-width space before any other name.
const STARTS_WITH_A_NAME = /^(\u200b|wbs\b|\S*[\d/_@]|\S*\w\.\w)/;

/** Starts a sentence with a capital, unless it starts with a name, which must stay as it is spelt. */
export const capital = (text) =>
  (STARTS_WITH_A_NAME.test(text) ? text.replace(/^\u200b/, "") : text.charAt(0).toUpperCase() + text.slice(1));
/** The items of a typed list. */
export const splitList = (text) => text.split(/[\s,;]+/).filter(Boolean);

/** As text is searched: without case or accents. */
export const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
export const typeName = (type) => capital(context.types[type]?.name ?? lookUp(context.names.airings, type) ?? type);
/** What a type can be searched by: its code, and its name in every language. */
export const typeWords = (type) => [type, typeName(type), ...(context.types[type]?.names ?? [])].join(" ");
/** A SAME code is known in any language. Other types go by English words, so they are shown by name. */
export const hasCode = (type) => type.length === 3;
export const shortTypeName = (type) => (hasCode(type) ? type : typeName(type));

const wordsOf = (text) => plain(text).match(/[\p{L}\p{N}]+/gu) ?? [];

/**
 * Gives a test of a text and its identifiers. Each word asked for must begin one of their words, or lie within an
 * identifier. A type's code must be a whole word.
 */
export function searchFor(query) {
  const wanted = wordsOf(query).map((word) => [word, hasCode(word) && Object.hasOwn(context.types, word.toUpperCase())]);
  return (text, identifiers = "") => {
    const words = wanted.length ? wordsOf(`${text} ${identifiers}`) : [];
    return wanted.every(([word, isCode]) =>
      (isCode ? words.includes(word) : words.some((it) => it.startsWith(word)) || plain(identifiers).includes(word)));
  };
}

export const suiteName = (suite) => lookUp(context.names.suites, suite) ?? suite;
export const authorName = (author) => lookUp(context.names.authors, author) ?? author;
export const placeName = (place) => place[`name_${language}`] || place.name;
export const number = (value, digits = 0) =>
  value.toLocaleString(locale, { minimumFractionDigits: digits, maximumFractionDigits: digits });

const two = (value) => String(value).padStart(2, "0");

/** 75 is "1:15", and 3675 is "1:01:15". */
export function minutes(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  const [hours, rest] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return `${hours ? `${hours}:${two(rest)}` : rest}:${two(whole % 60)}`;
}

let skew = 0;

/** The daemon's time, in milliseconds: this computer's clock may be wrong. */
export const now = () => Date.now() + skew;
export const setClock = (time) => (skew = Date.parse(time) - Date.now());
if (context.now) setClock(context.now);

// Times are in the browser's zone, in the order that both languages read alike.
export const day = (date) => `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())}`;
export const clock = (date) => `${two(date.getHours())}:${two(date.getMinutes())}:${two(date.getSeconds())}`;
/** As a datetime-local control holds it. */
export const localInput = (time) => `${day(new Date(time))}T${clock(new Date(time))}`;
export const zone = (date) =>
  new Intl.DateTimeFormat(locale, { timeZoneName: "short" }).formatToParts(date).at(-1).value;

/** The time of day, after the date unless that is today's. */
export function moment(time) {
  const date = new Date(time);
  return day(date) === day(new Date(now())) ? clock(date) : `${day(date)} ${clock(date)}`;
}

export const timeOf = (time) => time && h("time", { datetime: time, title: time }, moment(time));

/** A sentence of the daemon’s, with its times made local. */
export const sentence = (text) => h("span", {},
  capital(text).split(/(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?Z)/).map((part, index) => (index % 2 ? timeOf(part) : part)));
