// Sets the blocks of blocks.py. Their words arrive as strings, which Typst never evaluates.
#let report = json(bytes(sys.inputs.report))
#let colour(name) = rgb(report.colours.at(name))
#let rule = 0.6pt + colour("line")
#let small = text.with(7.5pt, colour("muted"))

#set document(title: report.title, author: report.version, date: none)
#set text(8.5pt, colour("ink"), lang: "en", font: (
  "Arial", "Liberation Sans", "DejaVu Sans", "Noto Sans CJK JP",
))
#set par(leading: 0.58em, spacing: 0.8em)
#set block(spacing: 8pt)
#set page(
  "a4",
  margin: (x: 44pt, top: 50pt, bottom: 48pt),
  background: place(top, block(width: 100%, height: 30pt, fill: colour("navy"), inset: (x: 44pt), {
    set text(white)
    align(horizon)[#text(13pt)[*LiftLens*] #h(1fr) #report.kind]
  })),
  footer: context small[
    Made with #report.version #h(1fr) Page #counter(page).display("1 of 1", both: true)
  ],
)
#show heading.where(level: 1): set text(15pt)
#show heading.where(level: 1): set block(above: 24pt, below: 9pt)
#show heading.where(level: 2): set text(10pt)
#show heading.where(level: 2): set block(above: 15pt, below: 6pt)

// A word too long for a column may break anywhere, and a sign stays with its figure.
#show regex("\S{28,}"): word => word.text.clusters().join(box())
#show regex("[+−]\p{Sc}[\d,.]+"): box

// A name in a right-to-left script ends with a left-to-right mark, or it would draw the names and
// figures after it into its own order.
#let rtl-letter = "[\p{Arabic}\p{Hebrew}\p{Syriac}\p{Thaana}]"
#let rtl-name = regex(rtl-letter + "([\p{M} \d\-'\".]*(" + rtl-letter + "|\p{M}|\d))*")
#let plain(words) = words.replace(rtl-name, name => name.text + "\u{200e}")
// What someone wrote wholly in such a script runs from the right.
#let written(words) = for line in words.split("\n") {
  let (right, all) = (rtl-letter, "\p{L}").map(letter => line.matches(regex(letter)))
  let is-rtl = right.len() > all.len() / 2 and right.first() == all.at(0, default: none)
  if is-rtl { set text(dir: rtl); block(width: 100%, line) } else { block(plain(line)) }
}

#let titled(it, level: 2) = {
  if it.title != "" { heading(level: level, written(it.title)) }
  if it.at("reading", default: "") != "" { block(sticky: true, small(plain(it.reading))) }
}

#let verdict(it) = {
  let tone = colour(it.kind)
  let look = (fill: tone.lighten(92%), stroke: 0.6pt + tone.lighten(60%), radius: 8pt)
  block(width: 100%, inset: 12pt, breakable: false, ..look, {
    let badge = text(7.5pt, white, strong(it.badge))
    block(fill: tone.darken(15%), radius: 7pt, inset: (x: 7pt, y: 4pt), badge)
    block(below: 9pt, text(14pt, strong(plain(it.sentence))))
    for detail in it.details { par(text(9.5pt, plain(detail))) }
    if it.scope != "" { par(small(plain(it.scope))) }
  })
}

#let gauge(it) = pdf.artifact(block(width: 100%, height: 18pt, {
  let (lower, estimate, upper, mark) = it.places.map(each => each * 100%)
  let tone = rgb(it.colour)
  place(dy: 5pt, line(length: 100%, stroke: rule))
  place(dx: lower, dy: 3pt, rect(width: upper - lower, height: 4pt, radius: 2pt, fill: tone.lighten(55%)))
  place(dx: estimate - 3pt, dy: 2pt, circle(radius: 3pt, fill: tone))
  place(dx: mark, line(angle: 90deg, length: 10pt, stroke: 0.8pt + colour("ink")))
  place(dy: 12pt, grid(columns: (it.places.last() * 1fr, auto, (1 - it.places.last()) * 1fr), [], text(6.5pt, colour("muted"), it.label)))
}))

#let cards(it) = {
  let longest = calc.max(..it.figures.map(each => each.value.clusters().len()))
  let size = calc.min(16pt, (740pt / it.figures.len() - 30pt) / longest)
  // A row of the grid for each part, so that the cards' parts line up.
  let parts = (
    each => text(8.5pt, plain(each.label)),
    each => text(size, strong(each.value)),
    each => small(plain(each.unit)),
    each => if each.gauge != none { gauge(each.gauge) },
    each => text(7.5pt, each.range),
  )
  let last = parts.len() - 1
  block(breakable: false, grid(
    columns: (1fr,) * it.figures.len(),
    column-gutter: 7pt,
    inset: (_, y) => (x: 8pt, top: if y == 0 { 8pt } else { 0pt }, bottom: if y == last { 8pt } else { 6pt }),
    stroke: (_, y) => (x: rule, top: if y == 0 { rule }, bottom: if y == last { rule }),
    ..parts.map(part => it.figures.map(part)).flatten(),
  ))
}

#let chart(it) = block(breakable: false, above: 15pt, {
  heading(level: 2, plain(it.title))
  // A chart is left blank while the first page is measured.
  block(below: 5pt, height: if it.height > 0 { it.height * 1pt } else { auto }, if it.figure != none {
    image(bytes(it.figure), format: "svg", width: 100%, alt: it.title)
  })
  small(plain(it.reading))
})

// Each column gets room for its longest word, and what is left goes to those that would wrap:
// first for their cells, and then for their names.
#let column-widths(names, data, room) = {
  let widest(texts, look) = {
    let longest = texts.sorted(key: each => -each.len()).slice(0, calc.min(3, texts.len()))
    calc.max(..longest.map(each => measure(text(8pt, look(each))).width)) + 8.5pt
  }
  let (least, whole, headed) = array.zip(..array.zip(names, ..data).enumerate().map(((x, column)) => {
    let (name, ..cells) = column
    let look = if x == 0 { strong } else { each => each }
    let words = cells.map(cell => cell.split(" ")).flatten()
    let least = calc.min(calc.max(widest(name.split(" "), strong), widest(words, look)), 110pt)
    let whole = calc.max(least, calc.min(widest(cells, look), 200pt))
    (least, whole, calc.max(whole, widest((name,), strong)))
  }))
  if whole.sum() < room { (least, whole) = (whole, headed) }
  let share = calc.clamp((room - least.sum()) / (whole.sum() - least.sum() + 0.01pt), 0, 1)
  least.zip(whole).map(((low, high)) => (low + share * (high - low)).pt() * 1fr)
}

#let rows(it) = block(above: 15pt, breakable: it.rows.data.len() > 8, {
  titled(it)
  let (columns, data) = it.rows
  show table.cell: set text(8pt)
  show table.cell.where(x: 0): strong
  if data != () {
    layout(size => table(
      columns: if columns.len() == 1 { 1fr } else { column-widths(columns, data, size.width) },
      inset: (x: 4pt, y: 4.5pt),
      stroke: (bottom: rule, rest: none),
      fill: (_, y) => if y == 0 { colour("wash") },
      table.header(..columns.map(name => strong(plain(name)))),
      ..data.flatten().map(plain),
    ))
  }
})

#let bullets(it) = {
  titled(it)
  let marker(number) = pdf.artifact(box(width: 10pt, height: 6pt, place(dy: -2pt, {
    let sign = (step: str(number), good: "✓", warning: "!").at(it.tone, default: "i")
    set align(center + horizon)
    circle(radius: 5pt, inset: 0pt, fill: colour(it.tone), text(7pt, white, strong(sign)))
  })))
  enum(numbering: marker, spacing: 7pt, ..it.lines.map(plain))
}

// A long list, such as that of a hundred markets, goes last and takes the whole width.
#let facts(it) = block(above: 15pt, breakable: it.rows.len() > 16, {
  titled(it)
  let is-long(row) = row.last().len() > 500
  let label(row) = text(colour("muted"), plain(row.first()))
  let cells = it.rows.filter(row => not is-long(row)).map(row => (label(row), plain(row.last())))
  grid(columns: (28%, 1fr), column-gutter: 10pt, row-gutter: 6pt, ..cells.flatten())
  for row in it.rows.filter(is-long) {
    block(above: 10pt, below: 5pt, sticky: true, label(row))
    par(text(7.5pt, plain(row.last())))
  }
})

#let set-block(it) = (
  Banner: verdict,
  Cards: cards,
  Chart: chart,
  Table: rows,
  Bullets: bullets,
  FactList: facts,
  Prose: it => titled(it) + written(it.text),
  Row: it => block(above: 15pt, {
    grid(columns: (1fr,) * it.blocks.len(), column-gutter: 18pt, ..it.blocks.map(set-block))
  }),
).at(it.block)(it)

#let set-chapter(it, size) = {
  titled(it, level: 1)
  if it.lead != "" { block(sticky: it.blocks != (), text(9.5pt, plain(it.lead))) }
  set text(size)
  it.blocks.map(set-block).join()
}

// first_page.py asks how much room is left, and chooses the blocks and the zoom that fill it.
#layout(page => {
  let (chapter, zoom, pointer) = report.first
  let body = block(width: page.width / zoom, {
    set-chapter(chapter, 9.5pt)
    if pointer != "" { block(above: 12pt, text(9.5pt, strong(plain(pointer)))) }
  })
  [#metadata((page.height - measure(body).height * zoom).pt() - 1) <room>]
  place(scale(zoom * 100%, origin: top + left, reflow: true, body))
})
#if report.chapters != () { pagebreak() }
#for chapter in report.chapters { set-chapter(chapter, 8.5pt) }
