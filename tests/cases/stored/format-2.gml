graph [
  directed 0
  multigraph 1
  netrel_format 2
  netrel_underlay "{&quot;directed&quot;: false, &quot;multigraph&quot;: false, &quot;graph&quot;: {&quot;equipment&quot;: {&quot;span&quot;: {&quot;mtbf&quot;: 90.0, &quot;mttr&quot;: 10.0}}, &quot;risk_groups&quot;: {&quot;grid&quot;: {&quot;availability&quot;: 0.6}}, &quot;netrel_format&quot;: 2, &quot;netrel_underlay&quot;: {&quot;directed&quot;: false, &quot;multigraph&quot;: false, &quot;graph&quot;: {&quot;netrel_format&quot;: 1}, &quot;nodes&quot;: [{&quot;id&quot;: &quot;m1&quot;}, {&quot;id&quot;: &quot;m2&quot;}, {&quot;id&quot;: &quot;m3&quot;}, {&quot;id&quot;: &quot;m4&quot;}], &quot;edges&quot;: [{&quot;source&quot;: &quot;m1&quot;, &quot;target&quot;: &quot;m2&quot;, &quot;availability&quot;: 0.999}, {&quot;source&quot;: &quot;m2&quot;, &quot;target&quot;: &quot;m3&quot;, &quot;availability&quot;: 0.998}, {&quot;source&quot;: &quot;m3&quot;, &quot;target&quot;: &quot;m4&quot;, &quot;availability&quot;: 0.997}]}}, &quot;nodes&quot;: [{&quot;id&quot;: &quot;hut&quot;, &quot;availability&quot;: 0.95}, {&quot;id&quot;: &quot;A&quot;}, {&quot;id&quot;: &quot;B&quot;}, {&quot;id&quot;: &quot;C&quot;}], &quot;edges&quot;: [{&quot;source&quot;: &quot;hut&quot;, &quot;target&quot;: &quot;A&quot;, &quot;availability&quot;: 0.9, &quot;length_km&quot;: 10.0, &quot;carried_by&quot;: &quot;m1 > m2&quot;}, {&quot;source&quot;: &quot;hut&quot;, &quot;target&quot;: &quot;B&quot;, &quot;equipment&quot;: &quot;span&quot;, &quot;length_km&quot;: 20.0, &quot;carried_by&quot;: &quot;m2 > m3&quot;}, {&quot;source&quot;: &quot;hut&quot;, &quot;target&quot;: &quot;C&quot;, &quot;availability&quot;: 0.8, &quot;length_km&quot;: 30.0, &quot;risk_groups&quot;: &quot;grid&quot;, &quot;carried_by&quot;: &quot;m2 > m3&quot;}, {&quot;source&quot;: &quot;B&quot;, &quot;target&quot;: &quot;C&quot;, &quot;availability&quot;: 0.7, &quot;length_km&quot;: 40.0, &quot;risk_groups&quot;: &quot;grid&quot;, &quot;carried_by&quot;: &quot;m3 > m4&quot;}]}"
  node [ id 0 netrel_id "A" label "A" ]
  node [ id 1 netrel_id "B" label "B" ]
  node [ id 2 netrel_id "C" label "C" ]
  edge [ source 0 target 1 availability 0.99 carried_by "A > hut > B" ]
  edge [ source 0 target 2 availability 0.98 carried_by "A > hut > C" ]
  edge [ source 1 target 2 availability 0.97 carried_by "C > B" ]
]
