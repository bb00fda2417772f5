// A TypeDoc plugin that gives each section of the manual an address, so that search and links can lead to it.
import { DocumentReflection, KindRouter, ReflectionKind, Slugger } from 'typedoc';
import { teaches } from './typedoc-guides.mjs';

/** A guide's Markdown, without its links' addresses, and with nothing in a code block that looks like a heading. */
function textOf({ content }) {
  return content
    .filter(({ kind }) => kind !== 'relative-link')
    .map(({ kind, text }) => (kind === 'code' ? text.replace(/^#/gm, ' #') : text))
    .join('');
}

/** The warning and error codes that begin the rows of a table, each with its row. */
function codesIn(text) {
  return [...text.matchAll(/^\|([^|\n]*)\|.*/gm)].flatMap(([row, firstCell]) =>
    [...firstCell.matchAll(/`([A-Z_]{5,})`/g)].map(([, code]) => ({ code, row })),
  );
}

/** Whatever has an address is put in the search index. */
class SectionRouter extends KindRouter {
  /** Each has its `guide`, its `text`, and the `target` to link to. */
  sections = [];

  buildPages(project) {
    const pages = super.buildPages(project);
    for (const guide of project.documents) this.divide(guide);
    // A member that many interfaces share would otherwise fill the list of results.
    for (const member of project.getReflectionsByKind(ReflectionKind.SomeMember))
      member.relevanceBoost = member.inheritedFrom ? 0.2 : 0.5;
    return pages;
  }

  divide(guide) {
    const slugger = new Slugger(this.sluggerConfiguration);
    const page = this.getFullUrl(guide);
    // Its sections stand for it in the index.
    guide.relevanceBoost = 0;
    for (const text of textOf(guide).split(/^(?=#+ )/m)) {
      const [, level, heading] = text.match(/^(#+) (.*)/);
      const title = heading.replaceAll('`', '');
      const url = `${page}#${slugger.slug(title)}`;
      const target = this.add(title, level === '#' ? guide.parent : guide, text, url);
      target.relevanceBoost = teaches(guide) ? 2 : 0.7;
      this.sections.push({ guide, text, target });
      // A text fragment scrolls to the row. A browser that lacks them stops at the heading.
      for (const { code, row } of codesIn(text)) this.add(code, target, row, `${url}:~:text=${code}`);
    }
  }

  add(name, parent, text, url) {
    const target = new DocumentReflection(name, parent, [{ kind: 'text', text }], {});
    this.fullUrls.set(target, url);
    return target;
  }
}

export function load(app) {
  app.renderer.defineRouter('sections', SectionRouter);
}
