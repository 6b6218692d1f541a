// The PDF of a session's report. pdf.py gives it the data.
#import "common.typ": *
#let r = json(bytes(sys.inputs.data))
#let shades = ("#56b4e9", "#e69f00", "#cc79a7", "#f0e442", "#0072b2", "#d55e00").map(each => rgb(each))
#let resting = rgb("#009e73")
#let hatch = tiling(size: (4pt, 4pt), line(start: (0%, 100%), end: (100%, 0%), stroke: 0.5pt + quiet))

#show: sheet.with("Shift report", r.standing)

#let chart(c) = {
  let (w, h, strip) = (160mm, 48mm, 4mm)
  let band(from, to, fill) = place(dx: from * w, rect(width: (to - from) * w, height: h, fill: fill))
  let label(dx, dy, side, body) = place(dx: dx, dy: dy, box(width: 12mm, align(side, text(7pt, quiet, body))))
  let colour(task) = if task == none { resting } else { shades.at(calc.rem(task, shades.len())) }
  let key(fill, body) = box[#box(rect(width: 7pt, height: 7pt, fill: fill)) #body#std.h(7pt)]
  pad(left: 10mm, top: strip + 2mm, bottom: 4mm, box(width: w, height: h, stroke: 0.4pt + rule, {
    for (from, to, task) in c.parts {
      band(from, to, colour(task).lighten(85%))
      place(dx: from * w, dy: -strip, box(
        width: (to - from) * w, height: strip, fill: colour(task).lighten(45%), stroke: 0.4pt + white,
        if (to - from) * w > 2mm { align(center + horizon, text(6.5pt, if task == none [R] else [#(task + 1)])) },
      ))
    }
    for (from, to) in c.off { band(from, to, luma(232)) }
    for (from, to) in c.unusable { band(from, to, hatch) }
    for (y, name) in c.left {
      place(dy: y * h, line(length: w, stroke: 0.3pt + rule))
      label(-13mm, y * h - 2.5pt, right, name)
    }
    for (y, name) in c.right { label(w + 1mm, y * h - 2.5pt, left, name) }
    label(-13mm, -strip, right)[bpm]
    if c.right.len() > 0 { label(w + 1mm, -strip, left)[%HRR] }
    for (x, name) in c.times { label(x * w - 6mm, h + 1.2mm, center, name) }
    for points in c.lines {
      let (first, ..rest) = points.map(((x, y)) => (x * w, y * h))
      place(curve(stroke: (paint: accent, thickness: 0.8pt, join: "round"), curve.move(first), ..rest.map(curve.line)))
    }
    if c.limit != none { place(dy: c.limit * h, line(length: w, stroke: (paint: vermilion, thickness: 1pt, dash: "dashed"))) }
  }))
  text(7.5pt, {
    if c.limit != none { box[#box(baseline: -2.5pt, line(length: 12pt, stroke: (paint: vermilion, dash: "dashed"))) Limit for the shift's mean#std.h(7pt)] }
    for (task, name) in c.names.slice(0, calc.min(14, c.names.len())).enumerate() {
      key(colour(task).lighten(45%))[#(task + 1) #isolated(name)]
    }
    if c.parts.any(part => part.at(2) == none) { key(resting.lighten(45%))[R Rest] }
    if c.unusable.len() > 0 { key(hatch)[No usable signal] }
    if c.off.len() > 0 { key(luma(232))[Not at work] }
  })
}

#masthead(r)[#text(11pt, accent, weight: 600)[Shift report] \ #if r.state != "issued" { text(10pt, vermilion, weight: 700, upper(r.state)) }]
#if r.pending != "" { bar(vermilion, text(11pt, weight: 600, r.pending)) }
#for finding in r.leading {
  block(breakable: false, {
    bar(vermilion, text(11pt)[*Urgent.* #finding.text #text(8.5pt, finding.detail)])
    if finding.svg != none { strip(finding.svg) }
  })
}
#if r.leading.any(finding => finding.svg != none) { strip-note }
#bar(if r.outcome == "over" { vermilion } else if r.outcome == "within" { accent } else { quiet }, text(11pt, r.sentence))
#text(7.5pt, quiet)[
  The heart-rate reserve is the span between your resting and your maximal heart rate. %HRR says how much of it the
  work took: 0 is rest, and 100 is all that you can give.
]
#if r.review != "" { block(spacing: 0.6em)[*ECG review.* #r.review] }
#listing(r.tables.rhythm, columns: (1fr, auto), head: false)
#for warning in r.warnings { block(spacing: 0.6em)[*Caution.* #warning] }

#if r.chart != none [
  = Heart rate through the shift
  #chart(r.chart)
]
#listing(r.tables.load)
#listing(r.tables.findings, head: false)
#if r.remedies.len() > 0 [
  = What would help
  #for each in r.remedies [- #each.advice \ #text(7.5pt, quiet, each.arithmetic)]
]
#if r.note.len() > 0 [
  = Note from occupational health
  #bar(accent, r.note.map(each => isolated(each)).join(linebreak()))
]
#block(breakable: false, above: 1.3em, grid(
  columns: (2fr, 3fr),
  gutter: 8mm,
  {
    let t = r.tables.zones
    heading(t.title)
    table(
      columns: (auto, 1fr, auto),
      align: (left, left + horizon, right),
      stroke: none,
      inset: (x: 3pt, y: 3pt),
      ..t.rows.enumerate().map(((i, row)) => (
        row.at(0),
        rect(width: r.zone_shares.at(i, default: 0) * 100%, height: 6pt, fill: accent),
        row.at(1) + if r.zone_shares.len() > 0 { " min" },
      )).flatten(),
    )
  },
  listing(r.tables.peaks, columns: (auto, 1fr), head: false),
))
#listing(r.tables.recovery)
#listing(r.tables.hrv)
#listing(r.tables.ectopy)
#listing(r.tables.entries, columns: (auto, auto, auto, 1fr))
#listing(r.tables.basis, columns: (auto, 1fr), head: false)
#context [#metadata(counter(page).final().first()) <pages>]
