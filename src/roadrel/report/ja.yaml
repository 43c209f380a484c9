# Japanese for the report and the maps. It is model-translated.
# In the English, {} is any value and {n} a number; {0}, {1}... put them in the translation.
# Phrases are names that roadrel makes up, and the parts that stand in sentences.
sentences:
  A longer link fails more often.: 長いリンクほど途絶しやすくなります。
  A method is good where its mark lies within the black line, the 95% interval of the simulated value.: 黒い線はシミュレーション値の95%区間です。印がその中にあれば、その手法はよく合っています。
  A node in each block, and an edge across each road. A path through it is a section.: 街区ごとにノードを置き、道路を横切る辺で結びます。その上の経路が断面になります。
  A person reaches no hub: 住民が拠点に到達できない
  ? A section is a line that cuts the network in two. It holds if the links that stay open can carry the traffic across it. Sections that share most of their links or traffic, or follow each other on one road, are shown as one.
  : 断面とは、道路網を二つに分ける線です。通行できるリンクで横断交通量をさばければ、断面は機能します。リンクや交通の大半を共有する断面と、同じ道路上で連続する断面は、一つにまとめて示します。
  A step of a plan {}, and costs {}. The default steps and costs are illustrations, in no currency.: 計画の1段階は{0}もので、費用は{1}です。既定の段階と費用は例示であり、通貨単位はありません。
  A useful step raises the first line, whose bounds are shaded, at little cost in the second.: 有効な規制は、中央の所要時間をあまり増やさずに左の信頼度を高めます（影は上下限）。
  All: 全体
  All places stay joined: 全集落が連結を保つ
  Assumed: 仮定値
  Assumed values are illustrations, not measurements.: 仮定値は例示であり、実測値ではありません。
  ? At any cost, the higher line has bought more; each mark is one step, with its bounds as a bar where they are wide enough to see.
  : 同じ費用では上の線ほど効果が大きく、印は1段階、縦線は見える幅がある場合の上下限です。
  At demand level {} assignment stalled at a relative gap of {}, above assignment.gap.: 需要水準{0}で、配分の相対ギャップが{1}で止まり、assignment.gap に達しませんでした。
  At demand level {}, by share of trips × chance of giving way.: 需要水準{0}。トリップ割合×機能しない確率の順。
  At least: 下限
  At most: 上限
  With {} of today's traffic, the weakest point is {}.: 交通量が現在の{0}のとき、最も弱い箇所は「{1}」です。
  Background map: 背景地図
  Block: 街区
  Budget: 予算
  Budget plan: 予算計画
  Busy days: 混雑する日
  By cuts: カットによる方法
  By length, {} of the roads take their speed and {} their lanes from their class; capacities follow from lanes and class.: 延長比で、道路の{0}は速度を、{1}は車線数を道路種別から定めています。容量は車線数と種別から求めます。
  By paths: パスによる方法
  Can regulation ease congestion?: 交通規制で渋滞は緩和できるか
  Capacity: 容量
  Chance of coming apart: 分断される確率
  Chance of holding: 機能する確率
  Chance of reaching no hub: どの拠点にも到達できない確率
  Chance that: 事象
  Chance that the link fails: リンクが途絶する確率
  Comes apart: 分断確率
  Common causes: 共通原因
  Congestion: 渋滞
  Cordon: コードン
  Cost: 費用
  Costs and gains add up from the first step.: 費用と効果は、第1段階からの累計です。
  Critical sections: 重要断面
  Custom: 指定断面
  Cut off: 孤立確率
  Demand level: 需要水準
  Does each subregion hold together?: 各地区は連結を保てるか
  During regulation, assignment stalled above the gap asked for.: 規制の計算中、配分が指定のギャップに達しませんでした。
  Each direction must hold by itself.: 方向別に判定しています。
  Each dot is one of the places most at risk, with its interval; above the dotted line, assuming independence makes it look safer than it is.: 点は孤立しやすい集落（線はその区間）で、点線より上の集落は、独立を仮定すると実際より安全に見えます。
  Each dot is a section, whose chance is exact; those at the lower right carry many trips and seldom hold.: 点は断面（確率は厳密値）で、右下ほど交通が多く、機能しにくい断面です。
  ? 'Each link fails as often in both columns. Only whether they fail together differs: through one event, or by lying near each other.'
  : どちらの列でも、各リンクの途絶確率は同じです。違うのは、同じ事象や近接性によって同時に途絶するかどうかだけです。
  Each plan within the budget, and what it does for the worst-off places, {} in all.: 予算内の各計画と、孤立しやすい集落（{0}か所）への効果です。
  East–west: 東西
  Edge between two blocks: 街区間の辺
  Edge to the outside: 外側への辺
  Error: 誤差
  Every dead end counts, so a subregion with more road comes apart more often.: 行き止まりも数えるため、道路の多い地区ほど分断されやすくなります。
  ? Every route of each pair is jammed on every simulated day, so the methods have nothing to differ on. Try a lower dependence.demand_level.
  : どのODペアも全日で全経路が渋滞するため、手法間の差が出ません。dependence.demand_level を下げてください。
  Expected people cut off: 孤立人口の期待値
  Explore the map: 地図で調べる
  Fails: 途絶確率
  Fails after: 対策後の途絶確率
  Fails before: 対策前の途絶確率
  Fair plan: 公平計画
  Family: 断面の種類
  Fewer cut off if it never failed: 途絶しなければ減る孤立人口
  Fewer people cut off: 孤立人口の減少
  Fewer people cut off if the link never failed: 途絶しなければ減る孤立人口（人）
  Fewer people cut off, expected: 孤立人口の減少（期待値）
  Files: ファイル
  First step: 最初の段階
  For the worst-off places: 孤立しやすい集落のための計画
  From: 起点
  From node: 起点ノード
  From your data or the map: 入力データまたは地図による値
  Gain against cost: 費用と効果
  Gain given up: 失う効果
  Gain per cost: 費用あたり効果
  Gain, percentage points: 効果（ポイント）
  Gives way: 機能しない確率
  ? Here a link fails on a day when its traffic exceeds its capacity. At demand level {}, {} of people can reach a hub without meeting such a link.
  : ここでは、交通量が容量を超えた日にリンクが途絶するとみなします。需要水準{0}では、住民の{1}がそのようなリンクを通らずに拠点へ到達できます。
  Holds at level {}: 機能する確率（水準{0}）
  How often a link's busier direction goes over its capacity.: 混雑する側の方向が容量を超える頻度です。
  Hub: 拠点
  Id: ID
  If independent: 独立の場合
  If links failed independently: リンクが独立に途絶する場合
  Improved link: 改良するリンク
  In pieces already; each by itself: もともと分かれている（部分ごとに評価）
  ? In the scenario congestion, at demand level {}, each link's volume varies from day to day {}, and independently of other links. Real jams come together, so long routes look worse than they are.
  : 渋滞シナリオ（需要水準{0}）では、各リンクの交通量は{1}、互いに独立に日々変動するとしています。実際の渋滞は同時に起こるため、長い経路は実際より悪く見えます。
  'In the scenario {}, one of these happens, with these chances: {}. Within each, links fail independently.': シナリオ「{0}」では、次のいずれか一つがその確率で起こります：{1}。各事象の中では、リンクは独立に途絶します。
  ? In {} edges OSMnx merged a bridge or tunnel with other road. Each counts as one structure as long as the whole edge; an OSM file tells them apart.
  : '{0}本の辺で、OSMnx が橋やトンネルを他の区間と結合しています。それぞれ辺全体を一つの構造物とみなしました。OSMファイルを使えば区別できます。'
  Independent: 独立
  Intersection: 交点法
  It can carry its {} vehicles an hour with a chance of {}.: 毎時{0}台の交通をさばける確率は{1}です。
  It gets {} vehicles an hour, and can carry {} with every road open.: 交通量は毎時{0}台で、全道路が通行できても容量は{1}台です。
  It lowers the expected number of people cut off from {} to {}.: 孤立人口の期待値は{0}人から{1}人に減ります。
  It raises the objective from {} to {}.: 評価指標は{0}から{1}に上がります。
  Its open roads cannot carry its {} vehicles an hour.: 通行できる道路では、毎時{0}台の交通をさばけません。
  Junctions: 交差点数
  Layer: レイヤ
  'Left out ({}): {}. See left_out.csv.': 対象外（{0}）：{1}。left_out.csv を参照してください。
  Length, m: 延長（m）
  Level {}: 水準{0}
  Link: リンク
  Link failure: リンクの途絶
  Link importance: リンクの重要度
  Links over capacity: 容量超過リンク数
  ? 'Made with roadrel {} and Leaflet. Methods: Wakabayashi and Iida for cross-sections; Ando, Takayama, Nakayama and Kita for connectivity; Wakabayashi and Ohno for importance and regulation; Wakabayashi and Yukihara for dependence.'
  : roadrel {0} と Leaflet で作成。手法：断面は若林・飯田、連結性は Ando・Takayama・Nakayama・Kita、重要度と規制は若林・大野、従属性は若林・柚木原によります。
  Minor and access roads: その他の道路・アクセス道路
  Motorway, trunk: 高速道路・幹線道路
  Name: 名称
  Network performance: ネットワークの性能
  New link, drawn straight: 新設リンク（直線で表示）
  Next to nothing: ほとんどなし
  'No budget was set, so plans are compared at {}: what the cheapest rule spends on its steps, or all that is on offer.': 予算の指定がないため、計画は{0}で比較しています。これは最も安い規則の総費用、または全候補の総費用です。
  No difference: 差なし
  ? No link {} its capacity on any of the {} simulated days (the busiest reaches {}), so the methods have nothing to differ on. Try a higher demand.
  : '{1}日間のシミュレーションで、{0}リンクはなく（最大で容量の{2}）、手法間の差が出ません。需要水準を上げてください。'
  No open road leads to a hub from {} ({}). Their {} people count as cut off for certain{}.: '{0}（{1}）からは、拠点に至る通行可能な道路がありません。その{2}人は確実に孤立するとして数えています{3}。'
  No plan: 対策なし
  No regulation: 規制なし
  No road to a hub: 拠点への道路なし
  No route leads from {}, so every method gives 0.: 経路がないため（{0}）、どの手法でも0になります。
  No section puts a trip at risk.: トリップを危険にさらす断面はありません。
  No traffic: 交通なし
  ? No trip uses a road, because no two peopled places are joined. Section probabilities and performance are 1 by default and say nothing.
  : 人口のある集落どうしがつながっていないため、道路を使うトリップがありません。断面の確率と性能は1となり、意味を持ちません。
  North–south: 南北
  Nothing is left to improve.: 改良の余地はありません。
  'Nothing is left to improve{}: no step or project raises the objective, so the plan is empty.': '{0}評価指標を高める段階や事業がないため、計画は空です。'
  Nothing to join: 結ぶ対象なし
  Of those, over 1.5 times: うち1.5倍超
  Of {} people, {} are expected to reach no hub.: 人口{0}人のうち、どの拠点にも到達できない人の期待値は{1}人です。
  On a simulated day, assignment stalled at a relative gap of {}.: シミュレーションのある日に、配分の相対ギャップが{0}で止まりました。
  ? On {} simulated days at demand level {}, how often did some route between two places have no link over capacity? A route may take {} times as long as the quickest. Beside the count stand the value for independent links, and estimates from the likeliest paths and cuts, which are no bounds.
  : 需要水準{1}で{0}日間をシミュレーションし、容量超過リンクのない経路が2地点間にあった日の割合を数えました。経路は最短時間の{2}倍までとします。独立を仮定した値と、主要なパス・カットによる推定値（上下限ではありません）を併記します。
  One-way roads leave no route there and back between most places and {}, so their {} trips stay among themselves.: 一方通行のため、{0}と他の多くの集落との間に往復経路がありません。その{1}トリップは相互間にとどまります。
  Only the routes between a subregion's own places count.: 地区内の集落どうしを結ぶ経路だけを数えます。
  Other scenarios: 他のシナリオ
  Partly assumed: 一部が仮定値
  People: 人口
  People who depend on it: このリンクに依存する人口
  'People who reach no hub, expected: {}. A larger dot holds more.': 孤立人口の期待値は{0}人。点の大きさは人口を表します。
  Performance, weighted by trips: 性能（トリップ数で加重）
  Pieces: 部分の数
  Place: 集落
  Place, by population: 集落（大きさは人口）
  Places: 集落数
  Places cut off: 集落の孤立
  'Places with no open road to one: {}.': 拠点への通行可能な道路がない集落は{0}か所です。
  Plan: 計画
  ? Point at the map for details. Choose a row to see it on the map, or the other way round; choose a heading to sort. A cross is a hub.
  : 地図を指すと詳細が出ます。表の行を選ぶと地図に、地図で選ぶと表に示されます。見出しを選ぶと並べ替えます。十字は拠点です。
  Primary: 主要道路
  ? RI is how much the objective differs between the link open and the link closed. CIW is the share by which the objective would rise if the link never failed, and the links are ranked by it.
  : RI（確率重要度）は、リンクが通行できる場合とできない場合の評価指標の差です。CIW は、そのリンクが途絶しなければ評価指標が上がる割合で、この順に並べています。
  Regulation: 交通規制
  Regulation makes one direction of a link {} minutes dearer at each step, at demand level {}, and no trip is given up.: 交通規制は、需要水準{1}で、1段階ごとにリンクの一方向に{0}分の費用を加えます。トリップの取りやめは考えません。
  ? Regulation makes the top-ranked link dearer in one direction, by a toll or a signal, and lets drivers choose again. The objective is “{}”. A step can make things worse, by moving the jam elsewhere.
  : 交通規制では、最上位のリンクの一方向に料金や信号で費用を加え、運転者に経路を選び直させます。評価指標は「{0}」です。渋滞が他へ移り、かえって悪化することもあります。
  'Regulation {}: {}.': 交通規制は{0}。{1}。
  Relative gap: 相対ギャップ
  Reliability: 信頼度
  Reliability under congestion: 渋滞に対する信頼度
  Rise if the link never failed (CIW): 途絶しない場合の上昇率（CIW）
  'Rise in: {}': 上昇幅：{0}
  Road: 道路
  Road network reliability: 道路網の信頼性
  Road network reliability, run on {}.: 道路網の信頼性解析（{0} 実行）。
  Roads: 道路
  ? Roads down to the class {}, and {} km of access roads. In the whole map, {} roundabouts became junctions and about {} km of divided road became single links. {} stubs that join nothing, {} km in all, were dropped.
  : 対象は種別 {0} 以上の道路と、アクセス道路{1} km です。地図全体で、環状交差点{2}か所を交差点に、上下線分離道路約{3} km を1本のリンクにまとめました。どこにもつながらない断片{4}か所（計{5} km）は除きました。
  Roads lead round the ends of {}, so traffic could avoid them, and they hold more often than stated.: '{0}の端を回り込む道路があるため、交通は迂回でき、実際には表示より機能しやすくなります。'
  'Roads: {}': 道路データ：{0}
  Rows shown: 表示行数
  Rule: 規則
  Scenario: シナリオ
  Secondary: 補助幹線道路
  Section: 断面
  Section (dashed) and the links it cuts: 断面（破線）と横切るリンク
  Share of all trips: 全トリップに占める割合
  Share of days: 日数の割合
  Simulated: シミュレーション
  Stay joined: 連結確率
  Step: 段階
  Steps: 段階数
  Steps, in their order: 実施の順序
  Subregion: 地区
  Subregions: 地区
  'Subregions that hold no junction were left out: {}.': 交差点を含まない地区は除きました：{0}。
  ? TNTP has no road classes, so every road counts as {} and runs straight between its nodes, and two carriageways with nodes of their own count as two roads.
  : TNTP には道路種別がないため、すべて {0} とし、ノード間を直線で結びます。別々のノードを持つ上下線は2本の道路として数えます。
  Tertiary: 地区道路
  That is in the scenario {}.: これはシナリオ「{0}」での値です。
  'The budget of work ran out during regulation: {}.': 交通規制の計算量が上限に達しました。{0}。
  The budget of work ran out for {}. For each, {}.: '{0}で計算量が上限に達しました。それぞれ、{1}。'
  'The budget of work ran out for {}: {}.': '{0}で計算量が上限に達しました。{1}。'
  'The budget of work ran out while planning: {}, and close choices may be wrong.': 計画の計算量が上限に達しました。{0}。僅差の選択は誤っている可能性があります。
  The budget plan costs {}, and begins with {}.: 予算計画の費用は{0}で、最初の対象は「{1}」です。
  The chance of {} is 0, so its CI and CIW are left empty.: '{0}の確率が0のため、CI と CIW は空欄です。'
  ? The fair plan spends the budget on them, counting each alike however few people it has. It lowers their mean chance of being cut off to {}, where the budget plan leaves {}, and gives up {} of the budget plan's gain.
  : 公平計画は、人口の多少によらず各集落を等しく扱い、予算をこれらの集落に使います。平均孤立確率は、予算計画では{1}のところ{0}まで下がり、代わりに予算計画の効果の{2}を失います。
  The faster a line falls, the sooner its sections run out of room; the values are exact.: 線の下がり方が急なほど、その断面は早く余裕を失います（値は厳密値）。
  The fitted trips come near (GEH under 5) to only {} of {} counts, so volumes on the other links are rough. See counts.csv.: 推定した交通量が観測値に近い（GEH 5未満）のは{1}地点中{0}地点のみで、他のリンクの交通量は概算です。counts.csv を参照してください。
  The hazard in {} reaches {} km of {} links, and closes road by {}.: '{0} のハザードは{2}リンクの{1} km に及び、{3}で通行止めとします。'
  The hazard reaches no road of the study network, or is too weak to close one.: このハザードは対象道路に及ばないか、通行止めを起こす強さがありません。
  The hubs are the map's hospitals, {} in all.: 拠点は地図上の病院で、計{0}か所です。
  The lengths in {} are taken as {}, which fit the map{}.: '{0} の延長の単位は、地図と合う {1} とみなしました{2}。'
  The lengths in {} fit the map in no known unit, so the drawn lengths are used. Check network.crs.: '{0} の延長はどの単位でも地図と合わないため、図形の長さを使いました。network.crs を確認してください。'
  The link that matters most for reaching a hub is {}.: 拠点への到達に最も重要なリンクは「{0}」です。
  The map data is of {}.: 地図データは {0} 時点。
  The map has no hospital on its roads, so the hub is the largest place, {}.: 道路沿いに病院がないため、最大の集落「{0}」を拠点としました。
  The map has no road of network.lowest_class or above, so its best class was studied.: network.lowest_class 以上の道路がないため、地図上の最上位の種別を対象としました。
  ? The map has too few places ({}) to stand for its people, so {} zones were made from the junctions, with {} people for each. Traffic is a rough illustration; give your own places in places.source.
  : 地図上の集落が少なすぎる（{0}か所）ため、交差点から{1}個のゾーンを作り、交差点あたり{2}人としました。交通量は大まかな例示です。places.source で集落を指定してください。
  ? The mean chance that a section holds, with each section weighted by its importance. It is an index for comparing demand levels and years, not the probability of any event.
  : 断面が機能する確率を、重要度で加重平均した値です。需要水準や年次を比べるための指標で、何らかの事象の確率ではありません。
  The network: 対象道路網
  ? The new links of {} join separate pieces or leave the objective's area, so they add nothing to '{}'. Plan for access or a pair to value them.
  : '{0}の新設リンクは、離れた部分を結ぶか対象範囲の外に出るため、「{1}」には寄与しません。access かODペアを評価指標にしてください。'
  ? The objective is “{}”, now {} in the scenario {}, and the budget is {}. Each of four rules takes its top-ranked link and ranks again. The budget plan searches among whole plans, and is never worse than a rule; it is not proven to be the best.
  : 評価指標は「{0}」で、シナリオ「{2}」での現在値は{1}、予算は{3}です。4つの規則は、最上位のリンクを選ぶたびに順位を計算し直します。予算計画は計画全体を探索したもので、どの規則にも劣りませんが、最適である保証はありません。
  The pairs are large places; those whose routes vary from day to day come first.: ODペアは大きな集落から選び、日によって状況が変わるものを優先しています。
  The place most at risk is {}, at {}.: 最も孤立しやすい集落は「{0}」で、確率は{1}です。
  ? The probability that all of a subregion's junctions, or all of its places, can still reach each other, on roads up to {} km outside it. Where it is in several pieces with every road open, each piece must hold together by itself.
  : 地区の外{0} km までの道路を使って、地区内のすべての交差点、またはすべての集落が互いに行き来できる確率です。全道路が通行できても分かれている地区は、部分ごとに評価します。
  ? The probability that no open road leads from a place to any hub, ignoring one-way rules. Each error is a proven limit on the computation, in probability, or a 95% interval where it says sampled.
  : 集落からどの拠点にも通行可能な道路がない確率です（一方通行は考えません）。誤差は計算上の保証された限界（確率）で、「標本」とある場合は95%区間です。
  The region has no two places on different nodes, so no pair is studied.: 異なるノード上の集落が2つないため、ODペアは解析していません。
  The region is the outline of {}.: 対象地域は {0} の範囲です。
  The results are only as good as these. In brackets is the key of the study file that changes each.: 結果の確かさは、以下の仮定によります。括弧内は、それを変更する設定ファイルのキーです。
  The road layer has no class column, so every road counts as {}.: 道路レイヤに種別の列がないため、すべて {0} としました。
  The road layer has no one-way column, so roads are two-way, and a divided road drawn as two lines counts as two roads.: 道路レイヤに一方通行の列がないため、すべて双方向とし、2本の線で描かれた上下線は2本の道路として数えます。
  The roads form {} pieces that no road joins. No trip runs between them, and ferries are not counted.: 道路網は、道路でつながらない{0}つの部分に分かれています。その間のトリップはなく、フェリーは考えません。
  ? The rules {} stopped after {} steps with money left, so they look worse beside the budget plan than they are. Allow more steps.
  : 規則 {0} は予算を残して{1}段階で止まったため、予算計画と比べて実際より悪く見えます。段階数を増やしてください。
  The source marks no bridges or tunnels on these roads, so none is counted.: 元データに橋やトンネルの情報がないため、考慮していません。
  The subregion likeliest to have a junction cut off is {}, at {}.: 交差点が最も孤立しやすい地区は「{0}」で、確率は{1}です。
  The subregions are the map's administrative areas of level {}.: 地区は、地図上のレベル{0}の行政区域です。
  The zones have no population, so each counts one person for each trip that starts there.: ゾーンに人口がないため、発生トリップ1つにつき1人としました。
  The {} trips of {} are taken as vehicles in the peak hour.: '{1} の{0}トリップを、ピーク1時間の台数とみなしました。'
  Their mean: 両者の平均
  There are {} sections. A link is in {} of them on average, and in {} at most.: 断面は{0}本です。1つのリンクは平均{1}本、最多で{2}本の断面に含まれます。
  These are the 20 highest of {}.: '{0}か所のうち上位20か所です。'
  These are the first 40 of {} rows.: '{0}行のうち最初の40行です。'
  This page stands alone. These files lie beside it in the run's folder.: このページは単独で閲覧できます。以下のファイルは、同じフォルダにあります。
  To: 終点
  ? To show what nearness does, {} sets of failures were drawn in the scenario {}, with a correlation of {} that fades over {} km. The defaults are illustrations.
  : 近接性の影響を見るため、シナリオ「{1}」で、相関{2}が{3} km で減衰する途絶を{0}回抽出しました。既定値は例示です。
  Together: 同時の場合
  Together by: 同時途絶の原因
  Total cost: 累計費用
  Traffic: 交通量
  Trips an hour: 毎時トリップ数
  Trips at risk: 影響を受けるトリップ
  ? 'Trips come from a gravity model: {} vehicle trips a person in the peak hour, falling off over {} minutes, and none from outside.'
  : トリップは重力モデルによります。ピーク1時間に1人あたり{0}台、{1}分で減衰し、域外からの交通は含みません。
  Trips with no route: 経路のないトリップ
  User equilibrium in the peak hour, with every link open.: 全リンクが通行できる場合の、ピーク1時間の利用者均衡です。
  Vehicle-hours: 台時
  Vehicle-hours of travel: 総走行時間（台時）
  Vehicle-km: 台キロ
  Volume: 交通量
  Volume at level {}: 交通量（水準{0}）
  Volume over capacity: 混雑度
  Volume over capacity, busier direction: 混雑度（混雑する側の方向）
  Weighted by: 加重
  What if roads fail together?: 道路が同時に途絶したらどうなるか
  What should the budget fix?: 予算で何を直すべきか
  What was assumed: 仮定の一覧
  Which cross-sections give way first?: どの断面が先に機能しなくなるか
  Which links matter most?: どのリンクが重要か
  Who gains?: 誰に効果があるか
  Who gets cut off?: 誰が孤立するか
  Whole region: 全域を表示
  With failures that come together: 同時の途絶を考えた場合
  Within a scenario, links fail independently. A storm or a quake would close many at once.: 1つのシナリオの中では、リンクは独立に途絶するとしています。豪雨や地震では多くが同時に途絶します。
  Worst place afterwards: 対策後に最も孤立しやすい集落
  Worst-off place: 孤立しやすい集落
  Worst-off places cut off, mean: 孤立しやすい集落の平均
  and {} more in plan.csv: ほか{0}件は plan.csv に掲載
  capacities: 容量
  congestion: 渋滞
  costs: 費用
  cross-sections: 断面
  do each subregion's junctions stay joined?: 地区内の交差点は連結を保てるか
  do each subregion's places stay joined?: 地区内の集落は連結を保てるか
  each place's chance of being cut off: 集落ごとの孤立確率
  exact: 厳密
  failure rates: 途絶率
  gain against cost: 費用と効果
  holds {}; {} of trips: 機能する確率 {0}、トリップの{1}
  how often is a route free of jams?: 渋滞のない経路がある日の割合
  hubs: 拠点
  length of the trips that cross: 横断するトリップの長さ
  link reliability: リンクの信頼度
  nearness: 近接性
  network performance: ネットワークの性能
  one event: 同一の事象
  population: 人口
  sampled: 標本
  sections as demand grows: 需要の増加と断面
  the budget plan: 予算計画
  the dual network: 双対ネットワーク
  the fair plan: 公平計画
  the most critical sections: 最も重要な断面
  the study network: 対象道路網
  traffic: 交通量
  traffic at demand level {}: 交通量（需要水準{0}）
  traffic regulation at demand level {}: 交通規制（需要水準{0}）
  trips: トリップ数
  vehicle-km on its links: 断面リンクの台キロ
  which links matter most?: どのリンクが重要か
  which places get cut off?: どの集落が孤立するか
  ? '{} days are simulated at demand level {}. All trips vary together by {}% from day to day, and each pair''s by a further {}%.'
  : 需要水準{1}で{0}日間をシミュレーションしました。全トリップが日ごとに{2}%、さらにODペアごとに{3}%変動します。
  '{} has the BPR constants {}. A study uses one pair for all links: check assignment.bpr_alpha and assignment.bpr_beta.': '{0} の BPR 定数は {1} です。解析では全リンクに同じ定数を使うため、assignment.bpr_alpha と assignment.bpr_beta を確認してください。'
  '{} km of road lie where {} has no data, and count as out of harm''s way.': 道路{0} km は {1} のデータがない範囲にあり、被害を受けないものとしました。
  '{} links are zone connectors. They carry trips, but never fail and join nothing.': '{0}リンクはゾーンのコネクタです。交通は流れますが、途絶せず、連結にも数えません。'
  '{} links do not say their direction, and are taken as {}.': '{0}リンクは方向の指定がないため、{1}としました。'
  ? '{} links take their volume from your counts. The others take it from the gravity model, fitted to the counts; so do regulation and the simulated days.'
  : '{0}リンクは観測交通量を使います。他のリンクと、交通規制・日変動の計算には、観測値に合わせた重力モデルを使います。'
  '{} links, {} km, {} places': '{0}リンク、{1} km、{2}集落'
  '{} loose ends were joined to a line within {} m; see the layer edits.': 離れた端点{0}か所を、{1} m 以内の線に接続しました。レイヤ edits を参照してください。
  '{} more rows of the projects are like these.': 事業一覧には、同様の行がほかに{0}行あります。
  '{} of the entries in {} match nothing in the study network and were not used: {}. See unmatched.csv.': '{1} の{0}件は対象道路網に該当がなく、使用していません：{2}。unmatched.csv を参照してください。'
  ? '{} of the streets lie in {} small pieces that join nothing, and were dropped. For a line layer, see network.snap_m and network.join_crossings.'
  : 道路の{0}は、どこにもつながらない{1}個の断片であり、除きました。線レイヤでは network.snap_m と network.join_crossings を確認してください。
  ? '{} of {} links fail at a rate for each kilometre of their class, with a factor of {} for each bridge and {} for each tunnel. {}.'
  : '{1}リンクのうち{0}リンクは、種別ごとの1 km あたりの率で途絶し、橋1つにつき{2}、トンネル1つにつき{3}を掛けます。{4}。'
  '{} of {} nodes lie in no subregion.': '{1}ノードのうち{0}ノードは、どの地区にも属しません。'
  '{} of {} places have no population in the source and take an assumed one.': '{1}集落のうち{0}集落は元データに人口がなく、仮定値を使っています。'
  '{} pairs of lines cross with no shared vertex, and are taken as flyovers.': '{0}組の線が頂点を共有せずに交差しており、立体交差とみなしました。'
  '{} places take a share of their town''s population, all of which is taken to live within the map.': '{0}集落には市町村の人口を按分しました。全員が地図の範囲内に住むものとしています。'
  '{} places were gathered into {}, each within {} km along its own road.': '{0}地点を、同じ道路沿いの{2} km 以内ごとに{1}地点にまとめました。'
  ? '{} roads end at the edge of the map. They count as dead ends, and neither detours nor traffic from outside are seen, so take a wider area than the one you care about.'
  : '{0}本の道路が地図の端で切れています。行き止まりとして扱い、域外の迂回路や交通は考慮されないため、関心のある範囲より広く取ってください。'
  '{} trips have no route and use no link: {}.': '{0}トリップは経路がなく、どのリンクも使いません：{1}。'
  '{} trips stay within their place, and use no link.': '{0}トリップは集落内で完結し、リンクを使いません。'
  '{} two-way lines repeat another exactly, and count once; see the layer edits.': '双方向の線{0}本は他の線と完全に重なるため、1本として数えました。レイヤ edits を参照してください。'
  '{} vehicles an hour': 毎時{0}台
  '{}. It spends {} of {}.': '{0}。予算{2}のうち{1}を使います。'
  '{}: rows with no {} were left out: {}.': '{0}：{1}のない行を除きました：{2}。'
  '{}: {} of the row''s {} links are as reliable as {} already, and stay as they are.': '{0}：この行の{2}リンクのうち{1}リンクは、信頼度がすでに{3}以上のため変わりません。'
  '{}The subregions are {} automatic parts.': '{0}地区は、自動で分けた{1}個の区域です。'
  “{}” fails: 「{0}」が成り立たない
  A junction cut off before: 交差点の孤立（前回）
  A junction cut off now: 交差点の孤立（今回）
  A link may also be added or removed by a change of its class.: 道路種別の変更でも、リンクは追加・削除されます。
  'A threshold of the study was passed: {}.': 設定したしきい値を超えました：{0}。
  Added: 追加
  After: 今回
  Altered: 変更
  Before: 前回
  Cause: 原因
  Chance of being cut off: 孤立する確率
  Chance that all junctions stay joined: 全交差点が連結を保つ確率
  Change: 変化
  Cut off before: 孤立確率（前回）
  Cut off now: 孤立確率（今回）
  Data: データ
  Field: 項目
  Key: キー
  Less likely to be cut off: 孤立しにくくなった
  Likelier to be cut off: 孤立しやすくなった
  'Links added: {}; removed: {}; altered: {}.': リンクの追加は{0}件、削除は{1}件、変更は{2}件です。
  Links and places: リンクと集落
  Links that changed: 変化したリンク
  Performance before: 性能（前回）
  Performance by demand level: 需要水準ごとの性能
  Performance now: 性能（今回）
  'Places and hubs that changed: {}; population: {}.': 変化した集落と拠点は{0}件で、人口の増減は{1}人です。
  Places, hubs and subregions: 集落、拠点、区域
  Removed: 削除
  Results that moved: 変化した結果
  Setting: 設定
  'Since the run of {}, both the data and the settings changed: {}.': '{0} の実行から、データと設定の両方が変わりました：{1}。'
  Since the run of {}, neither the data nor the settings changed.: '{0} の実行から、データも設定も変わっていません。'
  'Since the run of {}, the data changed and the settings did not: {}.': '{0} の実行から、設定は同じで、データが変わりました：{1}。'
  'Since the run of {}, the settings changed and the data did not: {}.': '{0} の実行から、データは同じで、設定が変わりました：{1}。'
  Software: ソフトウェア
  The chance of being cut off moved most in {}, from {} to {}.: 孤立確率が最も動いたのは{0}で、{1}から{2}になりました。
  The expected number of people cut off went from {} to {}.: 孤立人口の期待値は{0}人から{1}人になりました。
  The largest moves come first. A result counts as moved only where its old and new bounds do not overlap.: 変化の大きい順です。前回と今回の上下限が重ならない場合に限り、変化とみなします。
  The last run could not be read, so no change is known and any threshold counts as passed. {}: 前回の結果を読めないため変化は不明で、しきい値はすべて超えたものとして扱います。{0}
  The links, the places and their reliability are as they were.: リンク、集落、それらの信頼度に変化はありません。
  ? The longest come first. A link is added when it is built or mapped, but also when it rises to a class that is studied or becomes a place's access road. Roads that are only divided at other junctions do not count.
  : 延長の長い順です。新設や地図への追加のほか、対象の道路種別に上がった場合や集落への接続道路になった場合も「追加」になります。区切る交差点が変わっただけの道路は数えません。
  The software changed, which can move results too.: ソフトウェアが変わっており、これも結果を動かすことがあります。
  The source of roads was down, so its copy of {} was used.: 道路データを取得できなかったため、{0} 時点の写しを使いました。
  These are the first {} of {}; changes.csv has all.: '{1}件のうち最初の{0}件です。全件は changes.csv にあります。'
  This is the first run, so there is nothing to compare it with.: 初回の実行のため、比較する結果がありません。
  What changed?: 何が変わったか
  changes.csv lists {} changes.: changes.csv に{0}件の変化があります。
  what changed: 前回からの変化
  Of those, {} went from {} to {}.: そのうち{0}件は {1} から {2} になりました。
phrases:
  baseline: 平常時
  congestion: 渋滞
  Share of people who reach a hub: 拠点に到達できる人口の割合
  All places stay joined: 全集落が連結を保つ
  '{} holds together': '{0}が連結を保つ'
  '{} and {} stay joined': '{0}と{1}が連結を保つ'
  '''{}'' ({})': 「{0}」（{1}）
  Sections hold at demand level {n}: 需要水準{0}で断面が機能する
  '{n} of the people or more are cut off at once': 人口の{0}以上が同時に孤立する
  Part {n}: 区域{0}
  Part {n} ({}): 区域{0}（{1}）
  Zone {n}: ゾーン{0}
  Link {n}: リンク{0}
  Link {n} near {}: リンク{0}（{1}付近）
  link {n}: リンク{0}
  Place {n}: 地点{0}
  place {n}: 地点{0}
  New link: 新設リンク
  '{} and {n} more': '{0} ほか{1}件'
  up to {n}: '{0}以下'
  '{n} to {n}': '{0}～{1}'
  over {n}: '{0}超'
  its results are sampled, with 95% intervals in place of proven bounds: 結果は標本によるもので、保証された上下限の代わりに95%区間を示します
  its bounds hold, but are wider than asked: 上下限は正しいものの、指定より幅があります
  The rates are illustrations, not measurements: この率は例示であり、実測値ではありません
  The study sets the rates for {}; any others are illustrations: '{0} の率は指定値で、その他は例示です'
  as fitted to the tables of Wakabayashi and Ohno: 若林・大野の表に当てはめた幅で
  by {n} of its mean: 平均の{0}の幅で
  its fragility curve: フラジリティ曲線
  its class: 区分ごとの確率
  a chance of {n}: 確率{0}
  '{}, sparing tunnels': トンネルを除き{0}
  '{}, sparing bridges': 橋を除き{0}
  '{}, sparing bridges and tunnels': 橋とトンネルを除き{0}
  '{}, sparing tunnels and bridges': 橋とトンネルを除き{0}
  adds {n} to a link's reliability: リンクの信頼度を{0}高める
  removes {n} of a link's chance of failing: リンクの途絶確率を{0}減らす
  by the CIW paper's {} function: CIW 論文の {0} 関数による額
  '{n}, plus {n} a km, and {n} and {n} more a km of bridge and of tunnel': '{0}に、1 km あたり{1}（橋は{2}、トンネルは{3}を加算）を加えた額'
  comes near: 容量に近づく
  goes over: 容量を超える
  ' within the budget': 予算内では、
  outside the region: 対象地域の外
  its roads are cut off by the extract's edge: 道路が地図の端で切れている
  no road within {n} km: '{0} km 以内に道路がない'
  takes no step: 行いませんでした
  by {} ends after step {n}: '{0} による場合、第{1}段階で終わりました'
  no link that matters comes near its capacity: 容量に近づく重要なリンクがありません
  the added cost moves no traffic off the congested links that matter most. A larger one may: この追加費用では、重要な渋滞リンクから交通が移りません。費用を増やせば移る可能性があります
  one-way, since most have a row for the way back: 逆方向の行が多いことから一方通行
  two-way: 双方向
  'The map has no administrative areas that cover its roads. ': 道路を覆う行政区域が地図にありません。
  ', not as the {} that its config states': （設定ファイルの {0} ではありません）
  geometry: 図形
  lines: 線
  polygons: ポリゴン
