audit/invoices:
  allocation_details: 25 6f08239561c3a0ce2766e79a24eed39fef00
  allocation_methods: 5 1893f9ccfee45a28b9da5dd22f2a0061
  boundary_curve: 6 75519bde6c36d3be1d32237e
  boundary_details: 5 f129aee9217397373c1244070ffa499b8694
  boundary_methods: 1 128da8139635218f86b055e29f16ec7f
  carried: 400 28c2679d6376
  cost_errors: 5 7ba24c0c38553623
  distribution: 55 14d9ea43b1185c5e66ee
  dropped: 715 ad25c449c6b2
  fieldwork: 400 e33328c27e48eaaf18a8d157b6562c4b679d6376
  frontier: 200 b27f34c38abd3876
  precision: 1 d5ff44df55ee116380c7f8a85a8ebc4a5320fea4
  sample: 200 d13ed4be10821561f59ae3bbb912c48f9d8666fe
  strata: 5 aee9217397373c120ffadeea36e069e1499ba5af00f94407ff5de7f4
  stratum_variables: 5 aee9dd34deea36e0
  units: 4285 7070b31e
base_weights/clusters:
  sample: 30 5c66026411c38a72175ea3fb155158b23ab97199d77e486ebb0ab852
base_weights/units:
  sample: 48 baca68745080db7a2858df2068f80910d271
business/regions:
  allocation_details: 145 fa1dff31967ec9531f2f795f2f4fa4f78345
  allocation_methods: 5 1477f9cca7127f30c0a8b9d2cb3fbb201f4b1a1ff71c0061
  boundary_details: 29 d0f43ae4e597291137548e903914273b9e38
  boundary_methods: 1 105fa813585cf18409b166b513e492cf1e8c8101d113ec7f
  dropped: 0 6347a5618fcf
  fieldwork: 70 8525bc7341f322088b7813af4ab71402e91f
  model_bins: 16 cc28d5ad562d77c8fc21773e
  model_points: 283 eef6b3c020346a2a89a0
  precision: 20 bd4d54f35638cdb69f68656cd0b55ef40b9f3f8d
  sample: 70 bc7341f3d1cb14fb8525e91fcb739e442b25982e7cf7adb7
  strata: 29 3ae4e59729113754391471d80abb7643273b36061b258e90e9e20dc4
  stratum_variables: 145 a2fa2844275fdfae
  targets: 6 28ddfd0fe84cf17b443ed56c60f3cf1cc504e527043160a1c4d5fdb4
  units: 1823 dad477bf
business/totals:
  allocation_details: 75 38bd7f25a2c9b79eb9d9dcbf62981ffeb978
  allocation_methods: 5 1477f9ccbe19f8bf1638c7ba32b823452f130061
  boundary_curve: 9 6bbe20255e965e82ae0df9d164697a5d
  boundary_details: 60 ec4a1266e3e86e2136ac30105cdfa9a7a2e9
  boundary_methods: 4 138f7e8fca7a6c4c54e1a4cafabeb8bdcf1aa971
  cost_errors: 5 7ba2f67b9bad8053
  distribution: 138 1b4d3b734e31200d9f9a
  dropped: 0 6347a5618fcf
  fieldwork: 242 c21927387d0879600c1f8c5460e0fa73236a
  frontier: 200 d75a7c3a686e0311
  model_bins: 16 cc28d5ad562d77c8fc21773e
  model_points: 283 eef6b3c020346a2a89a0
  precision: 12 292fedb290a516c36a825a5eed63350352d21c6b
  sample: 242 27387d08b3c7e19ec219236a42a4f7a23133dba3
  strata: 15 0cd18e170e911e84c59457e17ee125bd19936702f59853d4ab530491
  stratum_variables: 45 d351f14987fb7d47
  targets: 8 d92e6269925e163ba828818eb71f78484357ec7a83b575da1020f743
  units: 1743 5a780e2d
clusters/draws:
  design_effects: 0 3b321123862b0dce29cdda4de41a434a409df9ddab32
  dropped: 0 6347a5618fcf
  precision: 0 ad933b32112379e1862b0dce7c0729cd434a409df9ddda4de41a34a0
  psu_frame: 40 ed28a5f29fed7a8ac66b
  psu_groups: 2 345438ba2d166448
  psu_strata: 2 a96134542d1638baf93fb2bf
  psus: 40 ed28a5f28c0698a5c00fd3fb9fed758573e547e99a59b9c5339d2f0524c801e4
  sample: 14 8b618ab89b3732008c976a7fc65b2034018b0366efc779854d6c93026d9a
  strata: 2 a96134547b375491b1b09cb71038056e7f729286c7c2a009cfa2780e38ba0c0f9e7aa037ace23113
  take_curve: 11 1150252cedc9b2d13c856b34af0f
  units: 40 b2988c06
clusters/equal:
  design_effects: 0 3b321123862b0dce29cdda4de41a434a409df9ddab32
  dropped: 0 6347a5618fcf
  precision: 0 ad933b32112379e1862b0dce7c0729cd434a409df9ddda4de41a34a0
  psu_frame: 40 ed28a5f2e9117a8ac66b
  psu_groups: 2 345438ba2d166448
  psu_strata: 2 a96134542d1638ba58d1736c
  psus: 40 ed28a5f28c067a8adfa378a3e911758573e5c384b08b22c5493b
  sample: 14 ef39cf5161ac2ef78c97aa91c739c63480d8e575dc825b854d6c8e80
  strata: 2 a96134547b375491b1b09cb71038056e793b9286c7c2a009cfa2780e38bafea99e7aace29a2f
  take_curve: 11 1150252c9d76416e3c856b34af0f
  units: 40 b2988c06
contacts/survey:
  allocation_details: 15 f16bad4cbb73dff82a4426295ef818a17a0c
  allocation_methods: 5 1477f9cc9b63acf6ddcfb8ab0061
  carried: 17 85a31e42bba4db63
  dropped: 0 6347a5618fcf
  fieldwork: 17 77f985a3b82b9f9a254221c4ecc11e42bba4db63
  precision: 0 ad933b32112379e1862b0dce7c0729cd434a34a0
  sample: 13 3aac7b74c1a7220e0a3fc08bb0f5b73290698b1c
  strata: 3 403b62dc7df54e2748af5117e07ab01de5954943fed81ff63a5bc775
  stratum_variables: 0 616b3b3282520304
  units: 26 9af35bca
example/california:
  allocation_details: 25 6f08239561c3e4f2b4be28a44b0e844ad015
  allocation_methods: 5 1893f9ccfee4b025a184bbaeb5b5bd290061
  boundary_details: 5 f129aee921735519e5acc099c6de4acd8694
  boundary_methods: 1 128da8139635955c6dd52ee6584959d7ec7f
  dropped: 0 6347a5618fcf
  fieldwork: 600 fc4269e0283c48cea05fac6221b4d065
  precision: 2 11f2f3ea226a90ab26c61d30edb80275e5b6736b
  psu_assignments: 750 e280d3c09437
  psu_curve: 9 f934f0f91c89
  psu_frame: 750 e280d3c04105884459fcee0efe3f
  psu_groups: 1 c902af2d1ba38e5c
  psu_limits: 1 c902ec9b6fd5
  psu_method_precision: 2 f3eaa341226a2a8960eab997f910d197
  psu_methods: 1 c902470a07b5fbd073bff6ed6585ec7fa813
  psu_precision: 2 11f2f3eaa341226a2a8960eab997f910
  psu_scaling: 2 84caf3ea7c4d06bb
  psu_strata: 46 758527b0ff15ae0d0ebd989e
  psus: 750 e280d3c0a99e8844ac1b5598410515bb0d5a
  sample: 300 baf94950b3017ae72feb1526721590b65cdbc30bc7fd3a10a204
  simulation: 4 a5f4932ad122d9936d16af07c14a2b9e5a0e3ba6af94
  strata: 5 aee921735519e5acc6de356ff834beed4acda5af00f9c09992eeb7ae
  stratum_variables: 10 6a8f3b636f32cc42
  units: 1645 ca4cf55a
example/midwest:
  dropped: 0 6347a5618fcf
  precision: 24 4a1047acdec07e7222c3d5b6e6fd0e3f1f4802d2
  psu_assignments: 437 ebec1bd6b60b65fd3aed9d5a
  psu_curve: 40 c3d44f33497a
  psu_frame: 437 ebec1bd6ebfe94e771c11d39b935e7ec
  psu_groups: 5 34600e9ae6588036
  psu_limits: 5 346067e717d9
  psu_method_precision: 16 536c5f54ac72374b5f6fd7287c15505b
  psu_methods: 20 a7c742f926116b7387535b8adda4d8adc79e
  psu_precision: 24 7b56151129cb989e40397d8a1a359796
  psu_scaling: 15 0c9a4269977818e3
  psu_starts: 450 bc58156a46b5bdd862dc2779c6dc9caa
  psu_strata: 82 2f4d161c8c8d9d3d0e5b8808
  psu_tests: 15 0c9ad10540063fa1a96b58a0c125
  psus: 437 ebec1bd62cb794e71af4f6a8ebfe2022bd48
  sample: 82 18742f4d448cafa52b7a161cf4e0c43ea6419e34a853348b351fb5fe7521
  simulation: 4 62b651d781ab196e0b074221d23cc34077d6600595ed
  strata: 82 2f4d161c2c3bdd118b88ac67d2d144752d75740f97fca57d44458762
  units: 437 13792cb7
example/pupils:
  design_effects: 3 231fbf5536fc4cbd3772b61ecd2d6254df089b733242
  dropped: 0 6347a5618fcf
  precision: 8 8c981b2caba379211206966f542824be613c39d8a438758dabf83097
  psu_frame: 6157 7aed6d3f45c8219c181d
  psu_groups: 3 f900a513909702c3
  psu_strata: 3 403bf9009097a513e03614e3
  psus: 6157 7aed6d3f06d8219ca5c3642f45c88b1efc881e93010552f2553151ad
  replacements: 193 68d23c5955c7d1df38e8c7929f0e73cadea0
  sample: 193 c22b38e8b1c26a6a8c56d1dfe4a768d2741e02dff56728fc73cadea071b2ee5d
  strata: 3 403bf9007df54e27b6813396abd099278ce2ef01183b4ca33a5bc775a5137741afb632427fb1
  take_curve: 12 cfb8c20a07b9578fe19734d8c8d9
  targets: 4 4d0334e79ab10714bf3e6f16f955a38abe172e5b97be3667686d74b716da1a5f
  units: 6157 42c606d8
example/swiss:
  allocation_details: 30 cd001d9ca3fba253dc4c957ec289b021ee58
  allocation_methods: 5 1477f9ccf3cd99d8b32e2edeec092f5186c342780061
  boundary_curve: 9 79e7032921d4e22bdeb65c80418aec2eaeb3
  boundary_details: 24 4a306692326bf05e025b503d9d264fcd5c3a
  boundary_methods: 4 59877e8fabf4d184f14d77ccea6c9217d4324c06a971
  cost_errors: 5 7ba2ac9a4e6c725a
  distribution: 54 ecd19f4f32769e152d8c
  dropped: 0 6347a5618fcf
  fieldwork: 256 a01a8bfa55a9488d5d17cb213b552e62
  frontier: 200 f37cd3264b985bfc
  model_bins: 16 7427ba4cdeb94b7d892a773e
  model_points: 495 d9d478982e7a0b1c68a4
  precision: 4 a0529e8e17723e979df9f00664a419c2b26117b8
  sample: 256 8bfa55a93c9ed1cda01a2e6261607eb83ec12adc999f
  simulation: 3 bf3876edca96ed2c7482768bdd28f05540b88399e31b
  strata: 6 c210dbc8ac8836cc093e681c8f329950967eb80e207da91033cbb191
  stratum_variables: 24 44b138b5cbed236c
  targets: 1 68a9918f5d893344a7a9e709316e8e0eadcd76b8cad1ec7613af269c
  units: 2896 9c93c603
first_audit/invoices:
  allocation_details: 25 6f08239561c31788cfb3d3932e3b208e7940
  allocation_methods: 5 1893f9ccfee45a28b9da3cb8f46d0061
  boundary_curve: 6 75519bde6c36d3be67edf645
  boundary_details: 5 f129aee92173f640a74a18863587007a8694
  boundary_methods: 1 128da8139635218f86b00cf949c0ec7f
  cost_errors: 5 7ba24c0c38554eb2
  distribution: 57 6096f6f714d7a36ff589
  dropped: 0 6347a5618fcf
  fieldwork: 400 e3335a756faaeaaf18a8d15796b62c4b
  frontier: 200 830b5c3a8e71aeb9
  precision: 1 d5ff44df24d65f9680c738f391728bbdc179fea4
  sample: 200 a9edfe1d3293fe9df59ae3bbbbbb98c2
  strata: 5 aee92173f640a74a3587327cad6969e1007aa5af00f91886bc188cb4
  stratum_variables: 5 aee9dd34327cad69
  units: 5000 f9e96501
first_business/regions:
  allocation_details: 135 5029f184cd6f8e8db9f3b592e31df0186644
  allocation_methods: 5 1477f9cc77b7c2573170fc65f9b4f261e29a3b6920df0061
  boundary_details: 27 114fbae52f6f9b6f4d26a18e15053c0968cf
  boundary_methods: 1 105fa81384b3f7693070f42ef3edda35f25e179bae5aec7f
  dropped: 0 6347a5618fcf
  fieldwork: 64 233eae9aba81a6008d336fe4e1776e0a2f4c
  precision: 20 bd4d6cbc245c60509f686fb4b03d5c8c3fe53f8d
  sample: 64 ae9aba81cbcd5272233e2f4c098bf2aa66ab9095d9e6eace
  strata: 27 bae52f6f9b6f4d2615051148ad05d04b3c0926952a90a18e62102cce
  stratum_variables: 135 3eec7fe3813b6334
  targets: 6 b813fd0fe84c4170f8b4d56c60f349bdc504e5270431db3dc4d522a5
  units: 1823 dad463b2
first_business/totals:
  allocation_details: 75 38bd7f25a2c9210dcd45b078dd7ffbc6c6d4
  allocation_methods: 5 1477f9ccbe199354b5b9fb86d59033620061
  boundary_details: 60 ec4a1266e3e84f715b1e1d54d2f16beba2e9
  boundary_methods: 4 138f7e8fca7af4ed30b183fc75bccba9a971
  dropped: 0 6347a5618fcf
  fieldwork: 177 327ed706079914b27f2d4323cbe4ba96
  precision: 8 6207e0349c7ab2fdc88bbf12cd5145c2a6ada905
  sample: 177 d7060799330a407a327eba96366e5d7b2d95
  strata: 15 0cd18e1704adb3ef6060dfde9fe225bd21730091f59842682e28d036
  stratum_variables: 30 efb61b65d83175ad
  targets: 1 1910918f5d897270caa9e7097dff0a35adcd76b8cad16e31341e2555
  units: 1743 5a7841d7
first_example/swiss:
  allocation_details: 30 cd001d9ca3fbc8dc4811a874ff3185ca7b77
  allocation_methods: 5 1477f9ccf3cdbb5448b54fe9b3c3d4c057fc0061
  boundary_details: 24 4a306692326b06c95e6413ed605d67215c3a
  boundary_methods: 4 59877e8fabf4e8b564659c87507f61cd8a6fa971
  dropped: 0 6347a5618fcf
  fieldwork: 273 e559f2729195f4d19bd652b9d6682683
  precision: 3 48b176eded2c024068bf0e695de82c846196687b
  sample: 273 f2729195a3a5a8a8e559268307623a44bad11caa
  simulation: 3 bf3876edca96ed2cb932a576a78cf22728eb92a027ae
  strata: 6 c210dbc89cf6b8a12b62409e8e9c9950dd2eb80e207d83fc88c20b89
  stratum_variables: 18 307b72ca791c403c
  targets: 1 4668918f5d8999204d27052f316e660aadcdec71cad1947913afb45a
  units: 2896 9c93faa0
households/households:
  design_effects: 1 dda1a3ba6fce97c1c09e59cbd422a15cdc9f36aaf8c9
  dropped: 0 6347a5618fcf
  precision: 0 ad933b32112379e1862b0dce7c0729cd434a409df9ddda4de41a34a0
  psu_frame: 2701 8b86ee0ae36b9cf07c91
  psu_groups: 7 8e9f49571dbfc3cf
  psu_strata: 7 194a8e9f1dbf49575efcb238
  psus: 2701 8b86ee0a9901c9c06a811ad1e36bb3d842cc527edcf419673f95
  replacements: 139 f5939910611d84f3cded3058451e235da006
  sample: 160 65132e085588b24ffb268c8ea1c09d563951e8d9cfe9f6481520563d
  small_psus: 370 a8c9deba6458fef52b2d
  strata: 7 194a8e9f0d45090afe110c3b00c70667d727968b5daef15fdf7498554957377e5a1563ed3493
  take_curve: 13 482d994a42ced805ae38379b82ba
  targets: 7 4a16f1a84afe3873160f0ec6ef164cb456a33470cdb4423dfe11f39582383d88
  units: 2896 9c939c3b
last_unit:
  sample: 245 936c3adc4f6663b50ef13a0b1f1545e1
new/cps:
  dropped: 0 6347a5618fcf
  precision: 4 a05251d77dd13970dc8b2af5958177c8d4fd1fd2
  psu_assignments: 72 341bb4190c9d632a0a1478dc6164
  psu_curve: 8 45eee961b614
  psu_frame: 72 341bb41951fb18c0f67657aebeab2c0b9921
  psu_groups: 1 c902736be046c046
  psu_limits: 1 c9028019bca8
  psu_method_precision: 20 448f4c4b6eb627b00621f4d77db8ffa3
  psu_methods: 5 2173c56d104542c38b90cba2f0a10061f9cc
  psu_passes: 40 c56bdbe6da31b10f
  psu_precision: 4 a05251d799d57dd1f592500533431997
  psu_scaling: 3 28c3043537e5c9d1
  psu_starts: 60 886d248e630fda901b737e1a0d7e619f
  psu_strata: 14 7a2b23d6b6b4a675b2d6fa86
  psu_tests: 1 c9029c86259630706789e8a8be0f
  psus: 72 341bb419cd1918c09aceee6d51fbbd62ff195f1b30f39591
  sample: 14 b6887a2bb3113b2e8c9723d6543c2185bc49d1e9d5ddbbf3321582d9f455
  simulation: 4 62b651d7fbdd7dd1740e320e26932ff52a3469d04449
  strata: 14 7a2b23d6b3906fd52227ac2c6ca3a38c7f0316b80230bab64cb12367
  units: 72 86bdcd19
old/cps:
  dropped: 0 6347a5618fcf
  precision: 2 11f2787bfc402aea392db5b4467f7141e2ff736b
  psu_assignments: 72 341bb419ecd7
  psu_curve: 8 45eee961ee0c
  psu_frame: 72 341bb41956d2755efdca57aebeab
  psu_groups: 1 c902736b89c4c046
  psu_limits: 1 c9022e834961
  psu_method_precision: 2 787b7e60fc40467f537871414d85ef41
  psu_methods: 1 c90260eeee0afbd073bff6ed6585ec7fa813
  psu_precision: 2 11f2787b7e60fc40467f537871414d85
  psu_scaling: 2 84ca787bc18c06bb
  psu_starts: 30 a3fb0172a23cdd700f5a6b52738c176b
  psu_strata: 13 13f12ca49888505b644ffbea
  psus: 72 341bb419007d755e95486bcd56d22f7f69c0
  sample: 13 13ca13f1f25408350a3f2ca4461b7f8e909308b8eb77a621e154
  strata: 13 13f12ca46336a11aae55d5912a33d0c47e1e4ea9c638440f212cebb1
  units: 72 86bd007d
overlap/chain:
  psus: 60 2c15886dec865faf9f131aa54f518b528354500f2f6e53ea
  sample: 240 3196764b42e855a7be936de2f0c4b08dc734f1459e869a04aa94
overlap/two/other:
  psus: 18 0b558d87e58726941db5e680ce5c0ee0ecb5da8a8fd129830918
  sample: 24 b9cd91b9789589eb45f8474a4c2b8dea50d2079c2463
overlap/two/overlap:
  psus: 18 0b558d87e58726941db504cbce5c0ee0ecb5da8a8fd1d9470918
  sample: 24 bf4691b9f9166d0245f8474a4c2be82650d20d9c2463
overlap/two/systematic:
  psus: 18 0b558d87e58726941db55bedce5c0ee0ecb5da8a8fd1fffe0918
  sample: 24 c36891b9e9af7fad45f8474a4c2b64a450d2c8362463
overlap/two/unstated:
  psus: 18 0b558d87e58726941db50e1ece5c0ee0ecb5da8a8fd10918
  sample: 24 dc3a91b982443ae645f8474a4c2bbd2350d281ed2463
proportions/opinions:
  allocation_details: 15 f16bad4c6499dff82a442629fd1283b35706
  allocation_methods: 5 1477f9cc9b63bcf20a4bc20d0061
  carried: 1345 3aeb2999
  dropped: 0 6347a5618fcf
  fieldwork: 1345 e20c3aebb47f307edf645a4036312999
  precision: 0 ad933b32112379e1862b0dce7c0729cd434a34a0
  sample: 1345 3aebb47f401688d1e20c363150852999
  strata: 3 403bf9007df54e27a0895117e07ab01d617aef012e4e1ff63a5bc775
  stratum_variables: 0 616b3b3282520304
  targets: 4 b39669c5e269a33ed5db4ea2f955c86adf8e519997beef91020790bc
  units: 6194 5aaa1656
  vary: 3 e42cea90b15ac8281c68e31794bff8e49e0d459c
psus/conditional_poisson:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f6ee614cd62af529f952e55da71fd2
  psu_frame: 360 f8938c81e222ebac586c
  psu_groups: 3 e5411f45909702c3
  psu_pairs: 85 65ff55af71e5060d
  psu_strata: 3 403be54190971f45db962c69
  psus: 360 f8938c819c14ebac7cd9b6f4e222dbb49e79
  sample: 24 6c9f2fc0756387e645f8aa5419f2ea472fb714634a52e818
  strata: 3 403be5417df54e27db9f13306906b01d10d3ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
psus/cube:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f6fbb668ab2af5a23382825da71fd2
  psu_balance: 2 31d69904b366a6655410
  psu_frame: 360 f8938c81e222ebac586c
  psu_groups: 3 e5411f45909702c3
  psu_strata: 3 403be54190971f45db962c69
  psus: 360 f8938c819c14ebac7cd939cae222dbb48b8a5e669e79
  sample: 24 42072fc0ac76e52e45f8aa5419f2614e2fb743ab4a529238
  strata: 3 403be5417df54e27db9f13306906b01d10d3ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
psus/default:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f6f532d55c2af5187150215da71fd2
  psu_frame: 360 f8938c81e222ebac586c
  psu_groups: 3 e5411f45909702c3
  psu_strata: 3 403be54190971f45db962c69
  psus: 360 f8938c819c14ebac7cd9e30de222dbb49e79
  sample: 24 de0e2fc0752c55eb45f8aa5419f284cc2fb782304a52dc1f
  strata: 3 403be5417df54e27db9f13306906b01d10d3ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
psus/local_cube:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f64ab3b7632af5a1d7114a5da71fd2
  psu_balance: 1 312bb88de9745f4d099d
  psu_frame: 360 f8938c81e222ebac586c
  psu_groups: 3 e5411f45909702c3
  psu_strata: 3 403be54190971f45db962c69
  psus: 360 f8938c819c14ebac7cd9ac80e222dbb499ee95478b8a9e79
  sample: 24 49ae2fc0d7c8ec6145f8aa5419f2923f2fb713b44a52b27a
  strata: 3 403be5417df54e27db9f13306906b01d10d3ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
psus/local_pivotal:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f672fad87e2af517870cd85da71fd2
  psu_frame: 360 f8938c81e222ebac586c
  psu_groups: 3 e5411f45909702c3
  psu_strata: 3 403be54190971f45db962c69
  psus: 360 f8938c819c14ebac7cd950b9e222dbb499ee95479e79
  sample: 24 f2782fc00ca5499c45f8aa5419f2eed12fb7f4b34a52bfd1
  strata: 3 403be5417df54e27db9f13306906b01d10d3ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
psus/local_pivotal_globe:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f63b3bdc582af51b94d4a45da71fd2
  psu_frame: 360 f8938c81e222ebac586c
  psu_groups: 3 e5411f45909702c3
  psu_strata: 3 403be54190971f45db962c69
  psus: 360 f8938c819c14ebac7cd957d2e222dbb411efb87a9e79
  sample: 24 de3e2fc09dfc103445f8aa5419f2bcbb2fb7e6754a5296a4
  strata: 3 403be5417df54e27db9f13306906b01d10d3ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
psus/merged:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f608c7beef2af57c8473625da71fd2
  psu_frame: 341 acefb2258dd601edadf0
  psu_groups: 3 e541e2a4909702c3
  psu_strata: 3 403be5419097e2a4db962c69
  psus: 341 acefb2253c2b01ed03f669048dd6358350f6
  sample: 24 fc332fc0408a0a3945f8aa5419f2559e2fb773d04a52aaef
  small_psus: 38 d07e8fe56c6a56ec6f0c
  strata: 3 403be5417df54e27db9f13306906b01d10d3ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
psus/merged_by_place:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f630fa5f4a2af563ed64059abc1fd2
  psu_frame: 340 a2b9e65db2d8799bcc0e
  psu_groups: 3 e54178ba909702c3
  psu_strata: 3 403be541909778badb962c69
  psus: 340 a2b9e65d9a8d799b9f26a4deb2d859a05ac8743fa140
  sample: 27 8615797b99627f892cfffb79787095e2c2ddd1ac8b2532a8
  small_psus: 40 b04c085c0662a05a119e
  strata: 3 403be5417df54e27db9f13306906b01dc544ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
psus/one_a_stratum:
  dropped: 0 6347a5618fcf
  precision: 8 1ad63e1901a8c24ddb8b447b9dc8835814573097
  psu_assignments: 60 2c155fcbc692
  psu_curve: 21 232e713811c2
  psu_frame: 60 2c155fcb4f515faf900c667e8378
  psu_groups: 3 e54188da90971c68
  psu_limits: 3 e541cb4075ed
  psu_method_precision: 2 31d60f7c99041306a2da7387d819d197
  psu_methods: 3 e541f2a4d7a7bfffed6a4e1d7a9a459cbcd1
  psu_precision: 8 56f53330b07b8f52201744f20bc5ce61
  psu_scaling: 6 8c154d31f79b911d
  psu_strata: 9 0987f5cb49d0fb5b357b88d3
  psus: 60 2c155fcb57f95faf4de441b94f5172959c53
  sample: 54 d598c8a1e202c66b882b40abab4fa16b6c9f159526f237d677d0
  simulation: 2 1d5c31d651d39904ad2740cf0401593699308b98bb92
  strata: 9 0987f5cb1d85cbe931413ba4bd8feae7668b1de0d4e1c92083066636
  units: 360 fc2ff917
psus/pareto:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f6ba9dc5b72af5d52fcfc75da71fd2
  psu_frame: 360 f8938c81e222ebac586c
  psu_groups: 3 e5411f45909702c3
  psu_strata: 3 403be54190971f45db962c69
  psus: 360 f8938c819c14ebac7cd9c443e222dbb4046a9e79
  sample: 24 ac372fc05adac00745f8aa5419f269a02fb7536c4a527257
  strata: 3 403be5417df54e27db9f13306906b01d10d3ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
psus/pareto_replacements:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f6ba9dc5b72af5d52fcfc75da71fd2
  psu_frame: 360 f8938c81e222ebac586c
  psu_groups: 3 e5411f45909702c3
  psu_strata: 3 403be54190971f45db962c69
  psus: 360 f8938c819c14ebac7cd9c443e222dbb4046a9e79
  replacements: 24 69a08c01bffcaa542fc0209fb9de
  sample: 24 ac372fc05adac00745f8aa5419f269a02fb7536c4a527257
  strata: 3 403be5417df54e27db9f13306906b01d10d3ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
psus/pareto_rotation:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f6a7acc5b72af5d52fcfc75da71fd2
  psu_frame: 360 f8938c81e222ebac586c
  psu_groups: 3 e5411f45909702c3
  psu_strata: 3 403be54190971f45db962c69
  psus: 360 f8938c819c14ebac7cd9454fe22271df046a9e79
  sample: 24 70142fc06eaf1dc245f8aa5419f206232fb72e814a523cb6
  strata: 3 403be5417df54e27db9f13306906b01d10d3ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
psus/raised:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f6414b716f2af512d985765da71fd2
  psu_frame: 360 f8938c81aba4ebac586c
  psu_groups: 3 e5411f45909702c3
  psu_strata: 3 403be54190971f45e1be2c69
  psus: 360 f8938c819c14ebac8ad9e30daba4dbb49e79
  sample: 24 de0e2fc0855185e645f8aa5419f284cc2fb7c0ce4a52dc1f
  small_psus: 20 2b72f1125c511b4af1d2
  strata: 3 403be5417df54e27db9f13306906b01d10d3ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
psus/replacements:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f6f532d55c2af5187150215da71fd2
  psu_frame: 360 f8938c81e222ebac586c
  psu_groups: 3 e5411f45909702c3
  psu_strata: 3 403be54190971f45db962c69
  psus: 360 f8938c819c14ebac7cd9e30de222dbb49e79
  replacements: 48 3ba9e182d53676b0609a372110bf
  sample: 24 de0e2fc0752c55eb45f8aa5419f284cc2fb782304a52dc1f
  strata: 3 403be5417df54e27db9f13306906b01d10d3ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
psus/sampford:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f658ec886e2af53bb439db5da71fd2
  psu_frame: 360 f8938c81e222ebac586c
  psu_groups: 3 e5411f45909702c3
  psu_pairs: 85 65ff6b605be00b3b
  psu_strata: 3 403be54190971f45db962c69
  psus: 360 f8938c819c14ebac7cd90d63e222dbb49e79
  sample: 24 34392fc08cea509645f8aa5419f260a82fb7bee74a526b43
  strata: 3 403be5417df54e27db9f13306906b01d10d3ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
psus/simulated:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f658ec886e2af53bb439db5da71fd2
  psu_frame: 360 f8938c81e222ebac586c
  psu_groups: 3 e5411f45909702c3
  psu_pairs: 85 65ff6b605be00b3b
  psu_strata: 3 403be54190971f45db962c69
  psus: 360 f8938c819c14ebac7cd90d63e222dbb49e79
  sample: 24 34392fc08cea509645f8aa5419f260a82fb7bee74a526b43
  simulation: 1 8c4c312b0621b88d5b523650c0c42b272bac0e7a796b
  strata: 3 403be5417df54e27db9f13306906b01d10d3ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
psus/strata_numbers:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f6f757857d2af551e4bdba184f1fd2
  psu_assignments: 360 f8938c81b349
  psu_curve: 24 2323fab22967
  psu_frame: 360 f8938c81e222ebac586c2170
  psu_groups: 3 e5411f4590974037
  psu_limits: 3 e541cb4075ed
  psu_method_precision: 1 312b358db88daa1c6f792e1de341fada
  psu_methods: 3 e54139dde59fbfffed6a4e1d7a9a459cbcd1
  psu_precision: 4 a06a1050ab0104f651e410d6bdbaf87f
  psu_scaling: 3 e541d501608fc9d1
  psu_starts: 90 41c53dcb518515df8965c1e172f5da89
  psu_strata: 12 940edfb1d8419c8b0f383f3e
  psus: 360 f8938c8196deebac37dcba81e22271df87ae
  sample: 12 3d44940e29872e82cc0cdfb1033fad51c848ab91eea4ebce
  strata: 12 940edfb17e1f47866aff0e3befe540b3c1f66a8a1fc98004799fd4f7
  units: 360 fc2f96de
psus/strata_stream:
  dropped: 0 6347a5618fcf
  precision: 8 1ad63e1901a89117db8b447b9dc8835814573097
  psu_assignments: 60 2c155fcbc692
  psu_curve: 21 232e713811c2
  psu_frame: 60 2c155fcb4f515faf900c667e8378
  psu_groups: 3 e54188da90971c68
  psu_limits: 3 e541cb4075ed
  psu_method_precision: 2 31d60f7c99041306a2da7387d819d197
  psu_methods: 3 e541f2a4d7a7bfffed6a4e1d7a9a459cbcd1
  psu_precision: 8 56f53330b07b8f52201744f20bc5ce61
  psu_scaling: 6 8c154d31f79b911d
  psu_strata: 9 0987f5cb49d0fb5b357b88d3
  psus: 60 2c155fcb57f95faf4de4f3804f519f659c53
  sample: 54 7903c8a10649a271882b40abab4feba06c9fc84926f25f6d1b7b
  strata: 9 0987f5cb1d85cbe931413ba4bd8feae7668b1de0d4e1c92083066636
  units: 360 fc2ff917
psus/systematic_sorted:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f6917775332af52134f6925da71fd2
  psu_frame: 360 f8938c81e222ebac586c
  psu_groups: 3 e5411f45909702c3
  psu_strata: 3 403be54190971f45db962c69
  psus: 360 f8938c819c14ebac7cd9d42fe222dbb4d2b09e79
  sample: 24 ed582fc0c52d5ac945f8aa5419f216b02fb72aa64a5200a8
  strata: 3 403be5417df54e27db9f13306906b01d10d3ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
psus/systematic_stream:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f682dbd55c2af5187150215da71fd2
  psu_frame: 360 f8938c81e222ebac586c
  psu_groups: 3 e5411f45909702c3
  psu_strata: 3 403be54190971f45db962c69
  psus: 360 f8938c819c14ebac7cd906bbe2228bd09e79
  sample: 24 65772fc0a749112845f8aa5419f203ed2fb7690d4a5249ba
  strata: 3 403be5417df54e27db9f13306906b01d10d3ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
psus/take_cube:
  design_effects: 1 312bb88dc3c2f73d89d2315399182d73ff6da4fdf882
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f654933018a485463829a631a242a88abc4340480d1fd2
  psu_frame: 60 2c155fcb4f515faf900c
  psu_groups: 3 e54188da909702c3
  psu_strata: 3 403be541909788dadb96515e
  psus: 60 2c155fcb6a5e5faf8b87fc284f5172951242a3ac48537459407d
  sample: 36 d91b0649f44b84ba2d1f8f3d557c2a053863e27c5d01b89ea12bcdb9
  strata: 3 403be5417df54e27db9f13306906b01d8058ef01fed84ca33a5bc77588da8c75f4de324274d9
  take_curve: 10 ee17d036478dee78f67f81eb5688
  units: 360 fc2f9c14
psus/take_local_pivotal:
  design_effects: 1 312bb88d965236993cad87eeccea2d73167ba4fdf882
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f6292645ba87b0a3458e2131a2d8698abc7cfa68b71fd2
  psu_frame: 60 2c155fcb4f515faf900c
  psu_groups: 3 e54188da909702c3
  psu_strata: 3 403be541909788dadb96515e
  psus: 60 2c155fcb6a5e5faf8b87fc284f5172951242a3ac48537459407d
  sample: 36 ea8a0649f44b84ba2d1f8f3d557c2a053863e27c5d01b89ea12bbf45
  strata: 3 403be5417df54e27db9f13306906b01d8058ef01fed84ca33a5bc77588da8c75f4de324274d9
  take_curve: 10 ee17d036478dee78f67f81eb5688
  units: 360 fc2f9c14
psus/take_of_counted_units:
  design_effects: 1 c780b3b3d950b506444fb0b66ffd8520c4c1d032f882
  dropped: 0 6347a5618fcf
  precision: 4 a06a62d87d526500a9eb4fe850e4d2a17eab85861a644307b6b41fd2
  psu_frame: 360 f8938c81e222ebac586c
  psu_groups: 3 e5411f45909702c3
  psu_strata: 3 403be54190971f45db962c69
  psus: 360 f8938c819c14ebac7cd9e30de222dbb4a3daa34cae123ae19e79
  sample: 24 de0e2fc0752c55eb45f8aa5442dc84cc2fb782304a5258caeeebb5e431c2
  simulation: 2 ef63a6cb4607ffb52cbc3c211d7bb25c921cdc5ca7d8
  strata: 3 403be5417df54e27aa8ad4a177c9b01dc181ef01fed84ca33a5bc7751f45d6e7a1e8f3d01f91
  take_curve: 11 1150795056ed5b8e88936b34cb03
  units: 360 fc2f9c14
psus/take_simple_random:
  design_effects: 1 312bb88d9652f73d4a9af894165c2d738bcea4fdf882
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f6bf5d45baa48577713af431a2b1978abc2e9962371fd2
  psu_frame: 60 2c155fcb4f515faf900c
  psu_groups: 3 e54188da909702c3
  psu_strata: 3 403be541909788dadb96515e
  psus: 60 2c155fcb6a5e5faf8b87fc284f5172951242a3ac48537459407d
  sample: 36 67d80649f44b84ba2d1f8f3d557c2a053863e27c5d01b89ea12b5eef
  simulation: 2 ef6394ce46076c5be1d3c8d1e5f567332e03eee84228
  strata: 3 403be5417df54e27db9f13306906b01d8058ef01fed84ca33a5bc77588da8c75f4de324274d9
  take_curve: 10 ee17d036478dee78f67f81eb5688
  units: 360 fc2f9c14
psus/take_systematic_sorted:
  design_effects: 1 312bb88dc3c2f73d89d2443683702d73ff6da4fdf882
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f6289a520f14e951111e7431a242a88abc365b43da1fd2
  psu_frame: 60 2c155fcb4f515faf900c
  psu_groups: 3 e54188da909702c3
  psu_strata: 3 403be541909788dadb96515e
  psus: 60 2c155fcb6a5e5faf8b87fc284f5172951242a3ac48537459407d
  sample: 36 933d0649f44b84ba2d1f8f3d557c2a053863e27c5d01b89ea12bcb7e
  strata: 3 403be5417df54e27db9f13306906b01d8058ef01fed84ca33a5bc77588da8c75f4de324274d9
  take_curve: 10 ee17d036478dee78f67f81eb5688
  units: 360 fc2f9c14
psus/three_a_stratum:
  dropped: 0 6347a5618fcf
  precision: 8 1ad63e1901a8db424e0f447b37dd5a3933d73097
  psu_assignments: 60 2c155fcbc692
  psu_curve: 21 232e713811c2
  psu_frame: 60 2c155fcb4f515faf900c667e8378
  psu_groups: 3 e54188da90971c68
  psu_limits: 3 e541cb4075ed
  psu_method_precision: 2 31d60f7c99041306a2da7387d819d197
  psu_methods: 3 e541f2a4d7a7bfffed6a4e1d7a9a459cbcd1
  psu_pairs: 27 68d21c1fbf6c82c2
  psu_precision: 8 56f53330b07b8f52201744f20bc5ce61
  psu_scaling: 6 8c154d31f79b911d
  psu_strata: 9 0987f5cb49d0fb5b357bfcd7
  psus: 60 2c155fcb57f95fafaefee5884f51729502f0
  sample: 162 79c16587f419d394b75a943ce31620fc3813c3056ec5819ab728
  simulation: 2 1d5c31d651d39904d66f396f6172889d4f6b0793237f
  strata: 9 0987f5cb1d85cbe931413ba4bd8feae735d31de0d4e1c92083066636
  units: 360 fc2ff917
psus/two_a_stratum:
  dropped: 0 6347a5618fcf
  precision: 8 1ad63e1901a89050e17b447baca8d6bbc8253097
  psu_assignments: 60 2c155fcbc692
  psu_curve: 21 232e713811c2
  psu_frame: 60 2c155fcb4f515faf900c667e8378
  psu_groups: 3 e54188da90971c68
  psu_limits: 3 e541cb4075ed
  psu_method_precision: 2 31d60f7c99041306a2da7387d819d197
  psu_methods: 3 e541f2a4d7a7bfffed6a4e1d7a9a459cbcd1
  psu_pairs: 183 8fa67d08b58d1c80
  psu_precision: 8 56f53330b07b8f52201744f20bc5ce61
  psu_scaling: 6 8c154d31f79b911d
  psu_strata: 9 0987f5cb49d0fb5b357b1204
  psus: 60 2c155fcb57f95faf494cb5644f51729502f0
  sample: 108 89f0ec601dada10773427b54393886e383184873cbc4a2c7becf
  simulation: 2 1d5c31d651d39904054667494e95e4c278c5f3e67e86
  strata: 9 0987f5cb1d85cbe931413ba4bd8feae765fa1de0d4e1c92083066636
  units: 360 fc2ff917
psus/two_phase:
  allocation_details: 30 cd001d9c31291e99036f86b7b2ab21aaf266
  allocation_methods: 5 1477f9ccf3cd97057317a065342759240061
  boundary_details: 6 d179c2108c155abd4ecefea81c6f9606d2ed
  boundary_methods: 1 128da81393de24a6f4e3a4f40df8ced3ec7f
  dropped: 0 6347a5618fcf
  fieldwork: 30 175e5e2ff803719bb14365afadd12b72
  precision: 8 1ad63e1901a886dce17b47560d581c7a72903097
  psu_assignments: 60 2c155fcbc692
  psu_curve: 21 232e713811c2
  psu_frame: 60 2c155fcb4f515faf900c667e8378
  psu_groups: 3 e54188da90971c68
  psu_limits: 3 e541cb4075ed
  psu_method_precision: 2 31d60f7c99041306a2da7387d819d197
  psu_methods: 3 e541f2a4d7a7bfffed6a4e1d7a9a459cbcd1
  psu_pairs: 183 8fa67d08b58d1c80
  psu_precision: 8 56f53330b07b8f52201744f20bc5ce61
  psu_scaling: 6 8c154d31f79b911d
  psu_strata: 9 0987f5cb49d0fb5b357b1204
  psus: 60 2c155fcb57f95faf494cb5644f51729502f0
  sample: 30 5e2ff80398638a75175e2b7222c1a922117ab1438c489834d137
  simulation: 4 a5f470d336c7551f718eb92ba7cb559d02c91eedcf92
  strata: 6 c2108c155abd4ece1c6f1fd3a5e2995096068e94207dfea8882d56ea
  stratum_variables: 12 a27c5c4c410e57fd
  units: 108 7165a335
psus/without_size:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f61b24ee2a2af55b7291cbc5611fd2
  psu_frame: 60 2c155fcb67a45faf900c
  psu_groups: 3 e54188da909702c3
  psu_strata: 3 403be541909788da7acd515e
  psus: 60 2c155fcb6a5e5faf71636a2a67a47295407d
  sample: 72 7f72c9c5fd9b4397871c48c63e688a53af7a22946c181b44
  strata: 3 403be5417df54e27db9f13306906b01d7092ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
select/conditional_poisson:
  stratified: 75 082f4a98
  whole: 25 0560bf72
select/cube:
  stratified: 75 f03583ff
  whole: 25 6720b05c
select/local_cube:
  stratified: 75 9dc2022a
  whole: 25 da786ee1
select/local_pivotal:
  stratified: 75 93d9ad69
  whole: 25 31a2010f
select/pareto:
  stratified: 75 fcc71541
  whole: 25 a944668e
select/pareto/numbers:
  stratified: 75 34767f30
  whole: 25 80f7ce96
select/sampford:
  stratified: 75 0cfa5d4b
  whole: 25 74d0d5c0
select/simple_random:
  stratified: 75 349e6031
  whole: 25 c5738851
select/systematic:
  stratified: 75 2a8e9118
  whole: 25 497989f3
select/systematic/sorted:
  stratified: 75 22c585e8
  whole: 25 3f417540
select/villages:
  sample: 30 6801
spares/categories:
  allocation_details: 15 f16bad4c245ddff82a442629e586a7fb49d9
  allocation_methods: 5 1477f9cc9b6353e46a9ced4e0061
  balance: 4 129ce915a405ea6a4b41
  dropped: 0 6347a5618fcf
  fieldwork: 42 9e6928d3ec9af3b05932c85873e6
  precision: 0 ad933b32112379e1862b0dce7c0729cd434a34a0
  sample: 18 880ae11d2c335ee85cefdfaecdbc
  strata: 3 403be5417df54e27db9f5117e07ab01de2acef01fed81ff63a5bc775
  stratum_variables: 0 616b3b3282520304
  units: 360 fc2f9c14
spares/spread:
  allocation_details: 15 f16bad4c245ddff82a442629e586a7fb49d9
  allocation_methods: 5 1477f9cc9b6353e46a9ced4e0061
  dropped: 0 6347a5618fcf
  fieldwork: 42 9e69acf9ec9af3b05932c85873e6
  locations: 360 f3d942b2eb407c33
  precision: 0 ad933b32112379e1862b0dce7c0729cd434a34a0
  sample: 18 15fde11d2c335ee85cefdfaecdbc
  strata: 3 403be5417df54e27db9f5117e07ab01de2acef01fed81ff63a5bc775
  stratum_variables: 0 616b3b3282520304
  units: 360 fc2f9c14
spares/systematic:
  allocation_details: 15 f16bad4c245ddff82a442629e586a7fb49d9
  allocation_methods: 5 1477f9cc9b6353e46a9ced4e0061
  dropped: 0 6347a5618fcf
  fieldwork: 42 9e6978c9ec9af3b05932c85873e6
  precision: 0 ad933b32112379e1862b0dce7c0729cd434a34a0
  sample: 18 cc6ee11d2c335ee85cefdfaecdbc
  strata: 3 403be5417df54e27db9f5117e07ab01de2acef01fed81ff63a5bc775
  stratum_variables: 0 616b3b3282520304
  units: 360 fc2f9c14
spares/take:
  design_effects: 0 3b321123862b0dce29cdda4de41a434a409df9ddab32
  dropped: 0 6347a5618fcf
  fieldwork: 60 a96cb61436e1a592758f7ace5505
  precision: 0 ad933b32112379e1862b0dce7c0729cd434a409df9ddda4de41a34a0
  psu_frame: 60 2c155fcb4f515faf900c
  psu_groups: 3 e54188da909702c3
  psu_strata: 3 403be541909788dadb96515e
  psus: 60 2c155fcb6a5e5faf8b879bdc4f5172958fb8d3dd1242a3ac48537459407d
  replacements: 24 9a86690028ac2323eb1c41b9d5dd99291893
  sample: 36 d06e0649de808b5b2d1f8f3d557c0ecd38634cef5d01b89ea12b
  strata: 3 403be5417df54e27db9f5117e07ab01d8058ef01fed84ca33a5bc77588da8c75f4de324274d9
  take_curve: 10 ee1712ebe2a43232033681ebd139
  units: 360 fc2f9c14
stratify_psus/average_linkage:
  strata: 60 8beb321c
stratify_psus/beale:
  strata: 60 e460203f
stratify_psus/best:
  strata: 60 8752398d
stratify_psus/centroid_linkage:
  strata: 60 c66ffef9
stratify_psus/complete_linkage:
  strata: 60 72309e60
stratify_psus/friedman_rubin:
  strata: 60 593a1f24
stratify_psus/friedman_rubin_pps:
  strata: 60 28c9ee69
stratify_psus/principal_component:
  strata: 60 7ee359d2
stratify_psus/rectangular:
  strata: 60 c9b9146a
stratify_psus/single_linkage:
  strata: 60 e15866ac
subsample/cluster/counts:
  listed_psus: 14 2d8193800c7d91e28f81cca83825da2da86423f4c8e68836
  sample: 103 1a18524e1288aa54b4e2367e045a30faef99ee4f44c184349a86
subsample/cluster/partial:
  listed_psus: 12 89441d5f060cb0682cac200ceda36a67df3e376bfe964113
  sample: 97 2f33da89979c4eb65723329e9f4356906d7ec8c672fb155ae325
subsample/cluster/probability:
  listed_psus: 14 2d8193800c7d91e28f81cca83825f640a864c295d99108c5
  sample: 235 2cc6231429c0d13ef12675a1972ad170eb5cc5afa1fad102b71d
subsample/cluster/replaced:
  listed_psus: 14 189f5615218a5e963e24ae5f736cbfc6432223f47a1f8836
  sample: 106 53a8e24223ef188262ceeea65e422f759da05a6082dfe642bc388aa7
subsample/cluster/segments:
  listed_psus: 14 2d8193800c7d91e28f81cca838253005a8646d74c7beb987
  sample: 197 5fb8adf3dd94bbfd86b52f11d92143fe77be424284877862bc29a3d8
subsample/cluster/units:
  listed_psus: 14 2d8193800c7d91e28f81cca83825da2da86423f4c8e68836
  sample: 103 2034524e1288aa54b4e2367e045a30faef99ee4f44c184349a86a01a
subsample/fixed_take/counts:
  listed_psus: 12 f6612dcf5b5549862cac131fd818b150209c376be30b9f02
  sample: 48 d573c0440e34200a6f6949aac67af0eb68ea3cccdf2038cdd980
subsample/fixed_take/units:
  listed_psus: 12 f6612dcf5b5549862cac131fd818b150209c376be30b9f02
  sample: 48 c250c0440e34200a6f6949aac67af0eb68ea3cccdf2038cdd980f416
subsample/further:
  by_size: 96 79953818fd8dc1f4c361497541907e9cb9df2eeed2121778661f08fd823fd129c204dae93ddf
  equal: 48 0d30cebab91eb30017094b25a8c4dd79724356addc43418f607dce4b6f693cccdf2038cd0d11
  parts: 48 cccace4bce9379236f69c94b0f60ccd64df13cccdf2038cd4e82
subsample/recipe:
  sample: 3107 c587d50b14828112dcd982baa01b0a4b613397e8e5a122cdf29cbc1f
survey/survey:
  allocation_details: 140 2db399aeddeec59b4972598c32b3419dc8aa
  allocation_methods: 5 1477f9ccc56db025d4b4379c9ef60061
  boundary_curve: 6 7551369c555e7441abf6536c
  boundary_details: 28 88a102f911d04261ed28fb74cace5682619d
  boundary_methods: 1 128da813d654955c5094a12c0f2cec7f
  cost_errors: 5 7ba213b50f73733a
  distribution: 270 b94c084ba4ef374a1d97
  dropped: 0 6347a5618fcf
  fieldwork: 300 2feb5d46de0adedbf86ff1636b073378
  frontier: 200 41a544c033f87071
  precision: 8 03cb9c5a03d723d8c88b7a0cfbe9f74eb9193097
  sample: 300 5d46de0a69640ad32feb337882eb2dcc
  strata: 28 02f911d04261ed28cacedb58ecb721475682578726e1fb74a09838c3
  stratum_variables: 28 02f986afdb58ecb7
  units: 2896 9c93cbde
take/cps:
  design_effects: 2 787bcbdbb27141f8a66020f3f62d42aefa642561bc6e
  dropped: 0 6347a5618fcf
  precision: 12 cd9c353558b7c390214114df71c6d3dd5f8887594852e7910e6d7834
  psu_assignments: 437 ebec1bd6c7cf
  psu_curve: 44 46b801376798
  psu_frame: 437 ebec1bd6a72c85a41bcd1d39b935
  psu_groups: 5 34600e9ae24c4f58
  psu_limits: 5 3460dc23b1ae
  psu_method_precision: 2 787b7e60cbdb74701a55a669682def41
  psu_methods: 5 3460fe745363ee26da2b29a67c7800613b34
  psu_precision: 12 6d13c8ed9b46f9d475767c246a4d38dc
  psu_scaling: 10 951a33788873b8c3
  psu_starts: 150 d5d53c4a58d59c1a5aae803a34dc3dbe
  psu_strata: 82 2f4de7a9f2ab1b7da9f98808
  psus: 437 ebec1bd6419a85a444cb21fca72c8a5aead98e6189949f81056d
  sample: 82 9ed72f4d508f27662b7ae7a920ededfda641f78c0357e6f8a02102139e886f28
  strata: 82 2f4de7a92c3bdd11fc4c2ca4537061f267a407f73fd1f5b36923b8a61b7df8143b6438d572f7
  take_curve: 13 5d0d0bb1b7d1d2c7e246379bc8d7
  targets: 6 60d1b4c9d59aab19c6bf03d360f3641dc504086704312a56d4020fa508fa71c7
  units: 437 1379419a
units/conditional_poisson:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 285881f38b2dfc75853593a4b67c1ef4
  precision: 8 1ad6374618e3eb49c88b422515d330f0904c3097
  sample: 48 81f38b2d6f2a7e1528581ef4a3cbe934bc4b
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/cube:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  balance: 2 31d699040b6d82f876a0
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 285800038b2dfc75853593a4b67c1ef4
  precision: 8 1ad6374618e34e6dc88b7e75be812ab3904c3097
  sample: 48 00038b2d6f2a7e1528581ef4a3cb654eb4e7
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/fitted_model:
  allocation_details: 30 cd001d9c3129299bf58f828d251dd12b974d
  allocation_methods: 5 1477f9ccf3cdbce0d5de3bbdb0d5a92b0a8b0061
  boundary_details: 6 d179c2108c15bf2f6ac3b688054e92d9d2ed
  boundary_methods: 1 128da81393debba04a5b937eb52f8a016445ec7f
  dropped: 0 6347a5618fcf
  fieldwork: 54 882b094e82244d218d12b66ee9b52596
  model_bins: 16 ae0bf942be1b3260e3a2bb05
  model_points: 240 eba876ef0c5e6572abef
  precision: 12 8353222ea18d17a56a82af931092ac63a940eeb9
  sample: 54 094e822441194914882b25962309f1cb8424c2b8
  strata: 6 c2108c15bf2f6ac3054e5749f877995092d98e94207db688fffeaaca
  stratum_variables: 18 307bc0cfc2245f39
  targets: 1 b388918f5d899e5db3b46aa9316e6527adcd2426cad182f76bc81733
  units: 360 fc2f2660
units/given_model:
  allocation_details: 45 5e578ac955f53621fea0edda7f2fcb215a77
  allocation_methods: 5 1477f9cc4338eb3ddbd6a576b58f9a9a67c40061
  boundary_details: 9 1add0987f5cb8295b3a17b24988e6ef54a20
  boundary_methods: 1 128da81315f51551b5eff0399384c9028713ec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 2858b806287cfc75853593a4827c5801
  precision: 12 8353bce4947693fd6a82a36486a24b8b05567834
  sample: 48 b806287c2e8de2bc2858580126c503c6a4d0d62e
  strata: 9 0987f5cb8295b3a1988e774731e8eae76ef51de0d4e17b24aa5171ff
  stratum_variables: 27 68d28891ff1f5856
  units: 360 fc2f67ed
units/kadane:
  allocation_details: 30 87b81d9c3129b9f3736e150bfb662f00f406
  allocation_methods: 5 1893f9ccf3cd9068adf6043751d165c80061
  boundary_details: 6 d179c2108c15171b053ef29af185f35bd2ed
  boundary_methods: 1 128da81393de8469869542439760624dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 94 f5433f3b1b3e0c276cdb4d4a5299dbfb
  precision: 8 1ad6374618e344fbc88b570ab57d6bea32d13097
  sample: 47 3515ac8bc6877212bf1d2e7e54e7fd750c48
  strata: 6 c2108c15171b053ef185847e0c696dcef35b8e94207df29a4e8907ec
  stratum_variables: 12 a27c9ea37a1533b7
  units: 360 fc2f5e01
units/local_cube:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  balance: 1 312bb88dcb4c5f3af678
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 285826148b2dfc75853593a4b67c1ef4
  locations: 360 863eb3984431500b
  precision: 8 1ad6374618e3b000c88b322caccc9070904c3097
  sample: 48 26148b2d6f2a7e1528581ef4a3cbd51b6920
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/local_pivotal:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 2858e4a28b2dfc75853593a4b67c1ef4
  locations: 360 1f4ac97787e6500b
  precision: 8 1ad6374618e36613c88b13376bd32555904c3097
  sample: 48 e4a28b2d6f2a7e1528581ef4a3cb3868dc2c
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/local_pivotal_globe:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 2858d5468b2dfc75853593a4b67c1ef4
  locations: 360 a212246f7eb5500b
  precision: 8 1ad6374618e383d8c88ba90b60ccb4a8904c3097
  sample: 48 d5468b2d6f2a7e1528581ef4a3cbb1f65e93
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/nonresponse:
  allocation_details: 30 cd001d9c3129299bf58f828d251de3d21703
  allocation_methods: 5 1477f9ccf3cdeb3ddbd64f5652b17b5b0061
  boundary_details: 6 d179c2108c15bf2f6ac3b688054e221ed2ed
  boundary_methods: 1 128da81393de1551b5ef4482c3aa74aeec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 2858ae21c9b2fc75853593a4bebb539c
  precision: 8 1ad6374618e35288c88b2352021becdc4eb63097
  sample: 48 ae21c9b2968e1ae42858539c610396d7addc
  simulation: 2 8f25bb3a51d3a8d1fd06edeebf4380cf46cbd310b4a4
  strata: 6 c2108c15bf2f6ac3054e42d001d39950221e8e94cc47b688fffeaaca
  stratum_variables: 12 a27c9ea34fa53990
  units: 360 fc2f2660
units/numbers:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 2858e9da8b2dfc75853593a4b67c1ef4
  precision: 8 1ad6374618e3cc52c88b422515d330f0904c3097
  sample: 48 e9da8b2d6f2a7e1528581ef4a3cb3f9221d2
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/pareto:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 2858ce978b2dfc75853593a4b67c1ef4
  precision: 8 1ad6374618e352bbc88b422515d330f0904c3097
  sample: 48 ce978b2d6f2a7e1528581ef4a3cb19febfbf
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/pareto_rotation:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 28583a8f8b2dfc75853593a4b67c1ef4
  precision: 8 1ad6374618e34e9cc88b422515d330f0904c3097
  sample: 48 3a8f8b2d6f2a7e1528581ef4a3cb40a3c12d
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/reserve:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 60 a96c38f8c1d9d77c2605db9479c48dbe
  precision: 8 1ad6374618e352bbc88b422515d330f0904c3097
  sample: 48 ce978b2d6f2a7e1528581ef4a3cb19febfbf
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/reserve_share:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 65 76addd6d68aa128911765b82d5750838
  precision: 8 1ad6374618e352bbc88b422515d330f0904c3097
  sample: 48 ce978b2d6f2a7e1528581ef4a3cb19febfbf
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/rotation:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 285872008b2dfc75853593a4b67c1ef4
  precision: 8 1ad6374618e33656c88b422515d330f0904c3097
  sample: 48 72008b2d6f2a7e1528581ef4a3cbcc2be3e3
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/sampford:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 2858435c8b2dfc75853593a4b67c1ef4
  precision: 8 1ad6374618e35b9bc88b422515d330f0904c3097
  sample: 48 435c8b2d6f2a7e1528581ef4a3cb6017c4ea
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/simple_random:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 2858ce978b2dfc75853593a4b67c1ef4
  precision: 8 1ad6374618e352bbc88b422515d330f0904c3097
  sample: 48 ce978b2d6f2a7e1528581ef4a3cb19febfbf
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/simulated:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 2858ce978b2dfc75853593a4b67c1ef4
  precision: 8 1ad6374618e352bbc88b422515d330f0904c3097
  sample: 48 ce978b2d6f2a7e1528581ef4a3cb19febfbf
  simulation: 2 8f25bb3a51d3a8d18097cfc5636056018e710a25da95
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/simulated_cube:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  balance: 1 b77ef45521e45cea781e
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 285830728b2dfc75853593a4b67c1ef4
  precision: 8 1ad6374618e39621c88b5af4510dab8d904c3097
  sample: 48 30728b2d6f2a7e1528581ef4a3cb98e2b4ad
  simulation: 2 8f25bb3aafe2a8d185aa2cd394cb275629e5d4a60778
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/simulated_systematic:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 28583f9f8b2dfc75853593a4b67c1ef4
  precision: 8 1ad6374618e3da47c88bb3b2f15cfc2c904c3097
  sample: 48 3f9f8b2d6f2a7e1528581ef4a3cbfef58074
  simulation: 2 8f25bb3a51d3a8d108dab5d8884066571aa3a6adb18c
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/start:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 2858d8898b2dfc75853593a4b67c1ef4
  precision: 8 1ad6374618e3a2e2c88b422515d330f0904c3097
  sample: 48 d8898b2d6f2a7e1528581ef4a3cb3af5585e
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/stream:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 2858b4c18b2dfc75853593a4b67c1ef4
  precision: 8 1ad6374618e3f644c88b422515d330f0904c3097
  sample: 48 b4c18b2d6f2a7e1528581ef4a3cb2bae7b6e
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/systematic:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 28583f9f8b2dfc75853593a4b67c1ef4
  precision: 8 1ad6374618e3da47c88bb3b2f15cfc2c904c3097
  sample: 48 3f9f8b2d6f2a7e1528581ef4a3cbfef58074
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/systematic_by_id:
  allocation_details: 15 f16bad4c245ddff82a442629e586e6906e6b
  allocation_methods: 5 1477f9cc9b63eb3ddbd648bff66a0061
  dropped: 0 6347a5618fcf
  fieldwork: 48 2858364632c0fc75853593a43418
  precision: 4 a06a105004f640849df9e0232c7b6b34c3781fd2
  sample: 48 364632c088696af12858341878ddb6e7
  strata: 3 403be5417df54e27db9f5117e07ab01d0935ef01fed81ff63a5bc775
  stratum_variables: 3 403bd50113306906
  units: 360 fc2f9c14
units/systematic_sorted:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 2858ae9e8b2dfc75853593a4b67c1ef4
  precision: 8 1ad6374618e3792bc88ba2564b236eec904c3097
  sample: 48 ae9e8b2d6f2a7e1528581ef4a3cb03bac7b3
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/systematic_stream:
  allocation_details: 30 cd001d9c3129d8d83754d420afc015d0ccd6
  allocation_methods: 5 1477f9ccf3cdeb3ddbd6d5514ad34e220061
  boundary_details: 6 d179c2108c150dc210ec2d005c58cabed2ed
  boundary_methods: 1 128da81393de1551b5ef5e4c1d8d597dec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 2858f7708b2dfc75853593a4b67c1ef4
  precision: 8 1ad6374618e3bd36c88bb3b2f15cfc2c904c3097
  sample: 48 f7708b2d6f2a7e1528581ef4a3cbf83aada4
  strata: 6 c2108c150dc210ec5c587a323e919950cabe8e94207d2d005278b24c
  stratum_variables: 12 a27c9ea3dac83512
  units: 360 fc2f2c8c
units/targets:
  allocation_details: 30 cd001d9c3129e7afc8bf81e111b85b2ca808
  allocation_methods: 5 1477f9ccf3cde7512224b80ad097b03bc6cb0061
  boundary_details: 6 d179c2108c15f29ca919f6749e9bfebbd2ed
  boundary_methods: 1 128da81393de2265bff50331590a73d5291eec7f
  dropped: 0 6347a5618fcf
  fieldwork: 102 5b02c79585b51878acac00fe954e490958d9
  precision: 12 83535ba2a8163fd06a8263c7fc6f2d6c1bd09554
  sample: 102 c79585b52bb2e8505b0258d9729a47008e98df43
  strata: 6 c2108c15f29ca9199e9b268c81489950febb8e94207df674529978c5
  stratum_variables: 18 307bacf9cc092ce4
  targets: 8 e1c162a2ce06ece07eb894f8b71fa7232a87f89983b5c19fc3329a08
  units: 360 fc2f2e7c
units/targets_within_a_budget:
  allocation_details: 30 cd001d9c3129ba336990ffa152d0e32d3b9b
  allocation_methods: 5 1477f9ccf3cd2a740d724f5f78a06ca0120e0061
  boundary_details: 6 d179c2108c1592e09898aad3dc8bde9ed2ed
  boundary_methods: 1 128da81393de624abdd7ae74605f56425bb9ec7f
  dropped: 0 6347a5618fcf
  fieldwork: 60 a96c8da52159054f2605db9423d8da97ecf0
  precision: 12 83535ba2a816f9626a82044c9255dbe529967834
  sample: 60 8da52159085f483ea96cecf0cce4cc83f19aa8b3
  strata: 6 c2108c1592e09898dc8be9eca5639950de9e8e94207daad3ec18bc4b
  stratum_variables: 18 307bacf9f8c99da2
  targets: 6 009577fe61aff909ad2ad56ca20625d1c504e52704314bf7067ca95c
  units: 360 fc2fdd89
units/unknown_sizes:
  allocation_details: 45 5e578ac955f5ac86f08225fe179395335194
  allocation_methods: 5 1477f9cc4338eb3ddbd6ce2570d5c3e20061
  boundary_details: 9 1add0987f5cb25f3ef9e6c72987698884a20
  boundary_methods: 1 128da81315f51551b5ef38f01fbbe5cfec7f
  dropped: 0 6347a5618fcf
  fieldwork: 48 2858930d4ab8fc75853593a4dec99be2
  precision: 8 1ad679b7aa18a2cdc88b3e61981b7c7aa9ca3097
  sample: 48 930d4ab80a3984a528589be2b4700d21710e
  strata: 9 0987f5cb25f3ef9e98760c3cfacaeae798881de0d4e16c72b568df09
  stratum_variables: 18 377f906b3787ae81
  units: 360 fc2f9a9a
villages/thirty:
  dropped: 0 6347a5618fcf
  precision: 1 d5ff3ca3182d80ae2c4828e3898663423a4dfea4
  psu_frame: 2896 e902ab6418a34a827477
  psu_groups: 1 c902b23819c50ce1
  psu_strata: 1 fb37c90219c5b238f1e083ad
  psus: 2896 e902ab649b452374d3b89e0e18a3f3abc9b68b00
  sample: 30 dc88026489f774b0175ea3fbded3e2ed3ab90b3991ab863f
  strata: 1 fb37c9021af4bfd713af79df51fa4d874718528d3af039aa2e83f7ea
  units: 2896 9c939b45
years/one_year:
  dropped: 0 6347a5618fcf
  precision: 6 33aad08e70d66d5d72e8f053d2af966768974888
  psu_assignments: 180 f0fef13cc9b0
  psu_curve: 16 67c635e60466
  psu_frame: 180 f0fef13c03a45679ae1e2ede
  psu_groups: 2 d4ec490a5a0db60c
  psu_limits: 2 d4ecbece5d93
  psu_method_precision: 2 ebd6ebe2880c37982ce65b677209d197
  psu_methods: 2 d4ecd197959c9a2000567b37d55998c7576a
  psu_precision: 6 d7a867d7a7cfaadbccb95390d3194a92
  psu_scaling: 2 d4ec47ffced506bb
  psu_strata: 30 4f8d3c11fcc15424f60487b6
  psus: 180 f0fef13cccd056799e85c8f303a4e4cebe4a
  sample: 30 fe164f8dfdadf165175e3c116376060be10c285eb3cec2d218d4
  strata: 30 4f8d3c11034a9ae4e27a849712e04b8e5884a1710de3a2efab9255db
  units: 180 073dccd0
years/three_years:
  dropped: 0 6347a5618fcf
  precision: 12 29b1b704f5bc558cf98d69ff55e66f35bd157834
  psu_assignments: 180 f0fef13c0525
  psu_curve: 16 67c635e6d00e
  psu_frame: 180 f0fef13c03a45679ae1ea0a354a62ede
  psu_groups: 2 d4ec490a5a0db60c
  psu_limits: 2 d4ecbece5d93
  psu_method_precision: 4 da93fd8d3194ada1f1a1e353dbd6ce4c
  psu_methods: 2 d4ecd197abda9a2000567b37d55998c7576a
  psu_precision: 12 5691158ed2b4bacf5ab51191a19aaa2c
  psu_scaling: 6 29e3c92a370a911d
  psu_strata: 30 4f8d3c11fcc1afda53b387b6
  psus: 180 f0fef13c10a15679903a08e503a4e4ce8d9a
  sample: 30 9f7a4f8d66eb02d3175e3c11a96d2e54e10c167446ef15898a2259bb4e3b
  strata: 30 4f8d3c11034a9ae4d7d8362f48984b8e5884a1710de3a2ef182788c2
  units: 180 073d10a1
