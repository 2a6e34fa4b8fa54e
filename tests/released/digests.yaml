business/totals:
  allocation_details: 75 38bd7f25a2c9b79eb9d9dcbf62981ffeb978
  allocation_methods: 5 1477f9ccbe19f8bf1638c7ba32b823452f130061
  boundary_curve: 9 6bbe20255e965e82ae0df9d164697a5d
  boundary_details: 60 ec4a1266e3e86e2136ac30105cdf513ea2e9
  boundary_methods: 4 138f7e8fca7a66cb3bb8bb039c605197cf47a971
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
last_unit:
  sample: 245 936c3adc4f6663b50ef13a0b1f1545e1
overlap/chain:
  psus: 60 2c15886dec865faf9f131aa54f518b528354500f2f6e53ea
  sample: 240 3196764b42e855a7be936de2f0c4b08dc734f1459e869a04aa94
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
  precision: 4 a06a105004f6ba9df99c2af5b6e436e95da71fd2
  psu_frame: 360 f8938c81e222ebac586c
  psu_groups: 3 e5411f45909702c3
  psu_strata: 3 403be54190971f45db962c69
  psus: 360 f8938c819c14ebac7cd9c443e222dbb49e79
  sample: 24 ac372fc05adac00745f8aa5419f269a02fb7536c4a527257
  strata: 3 403be5417df54e27db9f13306906b01d10d3ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
psus/pareto_replacements:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f6ba9df99c2af5b6e436e95da71fd2
  psu_frame: 360 f8938c81e222ebac586c
  psu_groups: 3 e5411f45909702c3
  psu_strata: 3 403be54190971f45db962c69
  psus: 360 f8938c819c14ebac7cd9c443e222dbb49e79
  replacements: 24 69a08c01bffcaa542fc0209fb9de
  sample: 24 ac372fc05adac00745f8aa5419f269a02fb7536c4a527257
  strata: 3 403be5417df54e27db9f13306906b01d10d3ef01fed84ca3a7c1af9c
  units: 360 fc2f9c14
psus/pareto_rotation:
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f6a7acf99c2af5b6e436e95da71fd2
  psu_frame: 360 f8938c81e222ebac586c
  psu_groups: 3 e5411f45909702c3
  psu_strata: 3 403be54190971f45db962c69
  psus: 360 f8938c819c14ebac7cd9454fe22271df9e79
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
  design_effects: 1 312bb88dc3c2f73d89d287eeccea2d73ff6da4fdf882
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f629263018a485463829a631a242a88abc7cfa68b71fd2
  psu_frame: 60 2c155fcb4f515faf900c
  psu_groups: 3 e54188da909702c3
  psu_strata: 3 403be541909788dadb96515e
  psus: 60 2c155fcb6a5e5faf8b87fc284f5172951242a3ac48537459407d
  sample: 36 ea8a0649f44b84ba2d1f8f3d557c2a053863e27c5d01b89ea12bbf45
  strata: 3 403be5417df54e27db9f13306906b01d8058ef01fed84ca33a5bc77588da8c75f4de324274d9
  take_curve: 10 ee17d036478dee78f67f81eb5688
  units: 360 fc2f9c14
psus/take_of_counted_units:
  design_effects: 1 c780b3b3a8c6b506b0c2b0b66ffd852013bed032f882
  dropped: 0 6347a5618fcf
  precision: 4 a06a62d87d52650045d34fe8bd6879fd7eab2ad01a644307b6b41fd2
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
  design_effects: 1 312bb88dc3c2f73d89d2f894165c2d73ff6da4fdf882
  dropped: 0 6347a5618fcf
  precision: 4 a06a105004f6bf5d3018a485463829a631a242a88abc2e9962371fd2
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
  precision: 4 a06a105004f6289a3018a485463829a631a242a88abc365b43da1fd2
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
