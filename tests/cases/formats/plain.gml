Creator "by hand"
graph [
  node [ id 1 label "A" graphics [ x 1.0 y 2.0 ] ]
  node [ id 2 label "B" ]
  node [ id 3 label "C" ]
  edge [ source 1 target 2 availability 0.9 graphics [ width 2 ] ]
  edge [ source 2 target 3 availability 0.8 ]
]
