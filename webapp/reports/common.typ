// What the PDFs share.
#let (ink, quiet, accent, rule) = (rgb("#1c2730"), rgb("#566570"), rgb("#0b6b8a"), rgb("#d8dfe4"))
#let vermilion = rgb("#d55e00")
#let scripts = (
  "", " Arabic", " Hebrew", " Devanagari", " Bengali", " Tamil", " Telugu", " Thai", " Lao", " Khmer", " Myanmar",
  " Ethiopic", " SC", " JP", " KR", " TC",
)

// Keeps a name that is written from right to left from reordering what stands beside it.
#let isolated(name) = "\u{2068}" + name + "\u{2069}"
#let bar(colour, body) = block(width: 100%, inset: 7pt, fill: colour.lighten(90%), stroke: (left: 3pt + colour), body)

#let listing(t, columns: auto, head: true) = if t.rows.len() > 0 {
  heading(t.title)
  table(
    columns: if columns == auto { t.numeric.map(is-number => if is-number { auto } else { 1fr }) } else { columns },
    align: t.numeric.map(is-number => if is-number { right } else { left }),
    stroke: (_, y) => if y > 0 { (top: 0.4pt + rule) },
    inset: (x: 5pt, y: 3pt),
    ..if head { (table.header(..t.heads.map(each => text(7.5pt, quiet, each))),) },
    ..t.rows.flatten(),
  )
  for note in t.notes { block(above: 0.5em, text(7pt, quiet, note)) }
}

// An ECG strip at its own size, which is wider than the text.
#let strip(svg) = block(above: 0.6em, pad(x: -5mm, image(bytes(svg), format: "svg", width: 190mm, alt: "An ECG strip")))
#let strip-note = text(7pt, quiet)[
  25 mm/s, true to scale when printed at 100 %. Intervals are in ms; a grey bar marks unusable signal. A 0.5 Hz high-pass
  filter steadies the baseline, so do not read the ST segment from it.
]

#let sheet(title, standing, body) = {
  set document(title: title)
  set text(font: scripts.map(script => "Noto Sans" + script), size: 8.5pt, fill: ink, lang: "en")
  set par(leading: 0.55em, spacing: 0.8em)
  set page(
    paper: "a4",
    margin: (x: 15mm, top: 13mm, bottom: 17mm),
    footer: context text(7pt, quiet)[
      #standing. Confidential health data. \
      Shiftbeat is not a medical device, and this is no diagnosis.
      #h(1fr) Page #counter(page).display("1 of 1", both: true)
    ],
  )
  show heading: it => block(above: 1.3em, below: 0.6em, sticky: true, text(10pt, accent, weight: 600, it.body))
  body
}

#let masthead(r, corner) = grid(
  columns: (1fr, auto),
  gutter: 8pt,
  align: (left, right),
  [#text(15pt, weight: 600, isolated(r.name)) #h(5pt) #text(quiet, r.code) \ #text(quiet, r.occasion)],
  corner,
)
