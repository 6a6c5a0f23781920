export const PAGE_CSS = `
:root{color-scheme:light dark;--page:light-dark(#f4f4f9,#0e0f16);--inset:light-dark(#f4f4f9,#10111a)}
*{box-sizing:border-box}
body{margin:0;background:var(--page);color:var(--chart-text);font:15px/1.5 Inter,system-ui,-apple-system,"Segoe UI",Roboto,sans-serif;overflow-wrap:anywhere;print-color-adjust:exact}
main{max-width:1080px;margin:0 auto;padding:clamp(12px,3vw,32px)}
h1,h2,h3,h4,p,dl,dd,pre{margin:0}
.correct{--tone:var(--chart-good)}.wrong{--tone:var(--chart-bad)}.no_answer{--tone:light-dark(#a85f00,#fbbf24)}
.provider_failure{--tone:var(--chart-quiet)}.unscored,.won{--tone:var(--chart-accent)}

header{color-scheme:dark;padding:clamp(20px,4vw,40px);border-radius:20px;color:#fff;background:radial-gradient(120% 160% at 100% 0,#4f46e5 0,#26226e 45%,#131332 100%)}
.eyebrow{display:flex;flex-wrap:wrap;justify-content:space-between;gap:2px 16px;font-size:12px;letter-spacing:.1em;color:#d3d5ff}
.eyebrow :first-child{font-weight:700;text-transform:uppercase}
h1{margin-top:18px;font-size:clamp(18px,3vw,26px);font-weight:400;line-height:1.2}
h1 strong{margin-right:6px;font-size:clamp(56px,11vw,96px);font-weight:750;letter-spacing:-.04em;line-height:1}
@media(max-width:560px){h1 strong{display:block}}
.lede{margin-top:8px;color:#d3d5ff}
.chips,.counts{display:flex;flex-wrap:wrap;gap:6px;margin:18px 0 0;padding:0;list-style:none;font-size:13px}
.chips li{padding:3px 11px;border-radius:99px;background:#ffffff1f}
.chips .flag{background:#fff;color:#1d1a5c;font-weight:600}
.outcomes{display:block;margin-top:26px;border-radius:6px}
.outcomes rect{fill:var(--tone)}
.counts{gap:2px 20px;margin-top:10px;font-size:14px}
.counts li::before{content:"";display:inline-block;width:9px;height:9px;margin-right:7px;border-radius:50%;background:var(--tone)}

.tiles,.cards{display:flex;flex-wrap:wrap;gap:16px;margin-top:16px}
.tiles>div,.card{min-width:0;border:1px solid var(--chart-grid);border-radius:16px;background:var(--chart-surface)}
.tiles>div{flex:1 1 140px;padding:14px 18px}
.tiles dt,.tiles small,.about,.facts,.meta,footer{color:var(--chart-quiet);font-size:13px}
.tiles b{display:block;font-size:26px;letter-spacing:-.02em;line-height:1.3}
.card{flex:1 1 400px;padding:clamp(16px,2.5vw,24px);break-inside:avoid}
.wide{flex-basis:100%}
h2{font-size:17px;letter-spacing:-.01em}
.about{margin:2px 0 16px}
.notes{margin:8px 0 0;padding-left:18px;font-size:14px}
.notes li+li{margin-top:4px}
.plain{width:100%;margin-top:16px;border-collapse:collapse;font-size:13px;font-variant-numeric:tabular-nums;white-space:nowrap}
.plain th,.plain td{padding:6px 0 6px 16px;border-top:1px solid var(--chart-grid);text-align:right;font-weight:400}
.plain thead th{border:0;color:var(--chart-quiet)}
.plain tr>:first-child{padding-left:0;text-align:left}
footer{margin:24px 0 8px;text-align:center}

.filters{display:flex;flex-wrap:wrap;gap:8px;margin-bottom:12px}
input,select,button{min-width:0;max-width:100%;padding:7px 12px;border:1px solid var(--chart-grid);border-radius:9px;background:var(--inset);color:inherit;font:inherit;font-size:14px}
input{flex:1 1 260px}
button{cursor:pointer}button:disabled{opacity:.4;cursor:default}
.pager{display:flex;justify-content:space-between;align-items:center;gap:8px;margin-top:12px;font-size:13px;color:var(--chart-quiet)}
.task{border-top:1px solid var(--chart-grid)}
summary{display:flex;align-items:baseline;gap:10px;padding:9px 0;cursor:pointer;font-size:14px}
summary:hover .question{color:var(--chart-accent)}
summary .badge{min-width:66px;text-align:center}
.question{flex:1;min-width:0;overflow:hidden;text-overflow:ellipsis;white-space:nowrap}
.meta{max-width:25%;overflow:hidden;text-overflow:ellipsis;white-space:nowrap}
.badge{flex:none;padding:1px 9px;border-radius:99px;background:color-mix(in srgb,var(--tone) 13%,transparent);color:var(--tone);font-size:12px;font-weight:600;white-space:nowrap}
.detail,.submission,.steps{display:grid;grid-template-columns:minmax(0,1fr);gap:10px}
.detail{padding:4px 0 20px}
.pair{display:grid;grid-template-columns:repeat(auto-fit,minmax(130px,1fr));gap:10px}
.submission{gap:6px;margin-top:6px;padding-left:14px;border-left:3px solid var(--tone)}
.steps{gap:6px;margin:0;padding:0;list-style:none}
h3{font-size:15px}
h4{margin-bottom:2px;color:var(--chart-quiet);font-size:12px;font-weight:600}
pre{max-height:22em;overflow:auto;padding:8px 12px;border-radius:9px;background:var(--inset);font:13px/1.5 ui-monospace,Menlo,Consolas,monospace;white-space:pre-wrap}
.input{margin-bottom:3px;color:var(--chart-accent)}
`;
