graph [
  directed 1
  multigraph 1
  name "Stored"
  equipment "{&#34;card&#34;: {&#34;mtbf&#34;: 99.0, &#34;mttr&#34;: 1.0, &#34;duty&#34;: 0.5}, &#34;fan&#34;: {&#34;availability&#34;: 0.95}, &#34;router&#34;: {&#34;parts&#34;: &#34;2 x card; fan&#34;}}"
  risk_groups "{&#34;duct&#34;: {&#34;unavailability&#34;: 0.02}}"
  netrel_format 1
  node [ id 0 netrel_id "A" label "A" subscriber 1 latitude 50.45 longitude 30.52 ]
  node [ id 1 netrel_id "&#1041;" label "&#1041;" subscriber 1 x 1.5 y -2.0 ]
  node [ id 2 netrel_id "x" label "Hub" equipment "router" count 2 spare_cost 7.0 ]
  node [ id 3 netrel_id "alone" label "alone" ]
  edge [ source 0 target 2 availability 0.9 risk_groups "duct" service_time 2.0 service_law "erlang" service_order 3 two_way 1 ]
  edge [ source 0 target 2 unavailability 0.2 risk_groups "duct" optional 1 cost 3.0 channels 10 erlangs 7.0 two_way 1 ]
  edge [ source 0 target 1 fit 1000000.0 mttr 1000.0 ]
  edge [ source 1 target 0 failure_rate 0.001 mttr 1.0 out_of_service 1 ]
  edge [ source 2 target 1 length_km 100.0 cuts_per_km_year 0.01 mttr 12.0 blocking 0.01 two_way 1 ]
]
