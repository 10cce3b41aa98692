// The mapping screen: what each of the dropped tables is, and the role of each of its columns.

import { addHtml, byId } from "ambro/dom.js";

const OPEN = "?";
/** The tables that the planner has folded or unfolded, by their first source. */
const unfolded = new Map();
/** A field that is being replaced reports a blur, though the planner has not left it. */
let isDrawing = false;

/** One table's controls. They edit its `sketch`, and call `onChange` when that is to be read. */
class TableForm {
  constructor(table, account, changed, onChange) {
    Object.assign(this, { table, account, changed, onChange });
    [this.id] = table.sketch.sources;
    // What has been typed since the request went out is newer than the answer.
    const own = changed.find(({ sources }) => sources.includes(this.id));
    if (own && !own.roles) Object.assign(own, table.sketch);
    for (const [header, role] of Object.entries(own?.roles ?? {})) {
      if (role === OPEN) own.roles[header] = table.sketch.roles[header] ?? role;
    }
    this.sketch = Object.assign(own ?? table.sketch, { sources: table.sketch.sources });
  }

  edit(changes, isFinished = true) {
    Object.assign(this.sketch, changes);
    if (!this.changed.includes(this.sketch)) this.changed.push(this.sketch);
    if (isFinished) this.onChange();
  }

  control(parent, tag, name, attributes = {}) {
    const own = { "aria-label": name, "data-key": `${this.id} ${name}` };
    return addHtml(parent, tag, { ...own, ...attributes });
  }

  select(parent, name, options, value, onSelect) {
    const select = this.control(parent, "select", name);
    const isListed = options.some(([, one]) => one === value);
    select.append(...[...options, ...(isListed ? [] : [[value, value]])].map(asOption));
    select.value = value;
    select.addEventListener("change", () => onSelect(select.value));
  }

  sql(parent, name, value, proposals, onInput) {
    const list = addHtml(parent, "datalist", { id: `list-${Math.random()}` });
    list.append(...proposals.map((sql) => new Option(sql)));
    const placeholder = proposals.length ? `As in ${proposals[0]}` : "SQL";
    const input = this.control(parent, "input", name, { type: "text", list: list.id, placeholder });
    input.value = value;
    input.spellcheck = false;
    input.addEventListener("input", () => onInput(input.value));
    // A field that was drawn anew in the middle of the typing would report no change.
    const finish = () => !isDrawing && this.isStale && this.onChange();
    input.addEventListener("blur", finish);
    input.addEventListener("keydown", ({ key }) => key === "Enter" && finish());
  }

  /** Whether the sketch says something that the last reading did not know. */
  get isStale() {
    return JSON.stringify([this.sketch.where, this.sketch.expressions]) !== this.table.read;
  }

  addTo(parent) {
    const { sketch, table } = this;
    const details = addHtml(parent, "details");
    const isOpen = Object.values(sketch.roles).includes(OPEN);
    details.open = unfolded.get(this.id) ?? (isOpen || table.roles.length > 0 || !sketch.name);
    const summary = addHtml(details, "summary");
    summary.addEventListener("click", () => unfolded.set(this.id, !details.open));
    addHtml(summary, "b", {}, sketch.sources.join(", "));
    summary.append(`: ${sketch.name || "not used"}`);
    this.addHead(addHtml(details, "div", { class: "line" }));
    if (sketch.name && !table.roles.length) return;
    this.addColumns(addHtml(details, "table"));
    if (!sketch.name) return;
    const filter = addHtml(
      addHtml(details, "div", { class: "line" }),
      "label",
      {},
      "Only rows where",
    );
    const onInput = (where) => this.edit({ where }, false);
    this.sql(filter, `Filter of ${this.id}`, sketch.where, table.filters, onInput);
    if (!sketch.is_plain) this.addExpressions(details);
  }

  addHead(row) {
    const { sketch } = this;
    const { names } = this.account;
    const options = [["not used", ""], ...Object.keys(names).map((name) => [name, name])];
    this.select(
      addHtml(row, "label", {}, "This is"),
      `Table ${this.id}`,
      options,
      sketch.name,
      (name) => {
        const isAlike = name && names[name] === names[sketch.name];
        this.edit(isAlike ? { name } : { name, roles: null, expressions: {} });
      },
    );
    const label = addHtml(row, "label", { title: "0 if there is none" }, "Header in row");
    const header = this.control(label, "input", `Header row of ${this.id}`, {
      type: "number",
      min: 0,
    });
    header.value = sketch.header;
    header.addEventListener("change", () => {
      this.edit({ header: Math.max(0, Math.floor(header.value)), roles: null, fill: [] });
    });
    if (!this.table.roles.length) return;
    const own = addHtml(row, "label");
    const plain = this.control(own, "input", `${this.id} is a matrix`, { type: "checkbox" });
    own.append("A matrix, or another layout of the manual");
    plain.checked = sketch.is_plain;
    plain.addEventListener("change", () => this.edit({ is_plain: plain.checked }));
  }

  addColumns(table) {
    const { sketch } = this;
    const hasRoles = sketch.name && !sketch.is_plain;
    const header = addHtml(table, "tr");
    const titles = [
      "Column",
      "First values",
      hasRoles ? "Read as" : "",
      sketch.name && "Fill down",
    ];
    for (const text of titles) addHtml(header, "th", {}, text);
    for (const { header, samples, asMachine } of this.table.columns) {
      const role = Object.hasOwn(sketch.roles, header) ? sketch.roles[header] : "";
      const row = addHtml(table, "tr", hasRoles && role === OPEN ? { class: "is-unclear" } : {});
      addHtml(row, "td", {}, header);
      addHtml(row, "td", {}, samples.join(", "));
      const [roleCell, fillCell] = [addHtml(row, "td"), addHtml(row, "td")];
      const options = [
        ...(role === OPEN ? [["choose…", OPEN]] : []),
        ["not used", ""],
        ...this.table.roles.map((one) => [one, one]),
        ...(asMachine ? [["a machine, with its times", asMachine]] : []),
      ];
      const onSelect = (chosen) => this.edit({ roles: { ...sketch.roles, [header]: chosen } });
      if (hasRoles) this.select(roleCell, `Role of ${header}`, options, role, onSelect);
      if (sketch.name) this.addFill(fillCell, header);
    }
  }

  addFill(cell, header) {
    const title = "An empty cell repeats the one above it";
    const box = this.control(cell, "input", `Fill ${header} down`, { type: "checkbox", title });
    box.checked = this.sketch.fill.includes(header);
    box.addEventListener("change", () => {
      const others = this.sketch.fill.filter((one) => one !== header);
      this.edit({ fill: box.checked ? [...others, header] : others });
    });
  }

  addExpressions(parent) {
    const { sketch, table } = this;
    const roles = table.roles.map((one) => [one, one]);
    for (const [role, sql] of Object.entries(sketch.expressions)) {
      const row = addHtml(parent, "div", { class: "line" });
      this.select(row, `Computed ${role}`, [["remove", ""], ...roles], role, (chosen) => {
        const { [role]: kept, ...others } = sketch.expressions;
        this.edit({ expressions: chosen ? { ...others, [chosen]: kept } : others });
      });
      this.sql(
        addHtml(row, "label", {}, "="),
        `Expression for ${role}`,
        sql,
        table.expressions,
        (text) => {
          this.edit({ expressions: { ...sketch.expressions, [role]: text } }, false);
        },
      );
    }
    const row = addHtml(parent, "div", { class: "line" });
    this.select(
      row,
      `Compute a role of ${this.id}`,
      [["Compute a role…", ""], ...roles],
      "",
      (role) => {
        const lengths = table.expressions.filter((sql) => sql.startsWith("epoch"));
        const proposed = role === "time (min)" && lengths.length === 1 ? lengths[0] : "";
        this.edit({ expressions: { [role]: proposed, ...sketch.expressions } });
      },
    );
  }
}

const asOption = ([text, value]) => new Option(text, value);

/** Draw the tables of an account. The sketches that the planner edits go into `changed`. */
export function showMapping(account, changed, onChange) {
  const panel = byId("mapping");
  const { scrollTop } = panel;
  const forms = account.mapping.map((table) => {
    table.read = JSON.stringify([table.sketch.where, table.sketch.expressions]);
    return new TableForm(table, account, changed, onChange);
  });
  const drawn = document.createElement("div");
  for (const form of forms) form.addTo(drawn);
  isDrawing = true;
  panel.replaceChildren(drawn);
  isDrawing = false;
  panel.scrollTop = scrollTop;
}
